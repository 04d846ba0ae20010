package main

import (
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

type labelled struct {
	Offset, Size               int
	Part, Name, Meaning, Bytes string
	Value                      uint64
}

// labels returns the fields of each object that code passes to show.
func labels(t *testing.T, image, code string) []labelled {
	t.Helper()
	script := moduleScript(t, `columns { "offset", "size", "part", "name", "value", "meaning", "bytes" }
		local function show(x) for field in require("hexdump").fields(x) do emit(field) end end `+code)
	return recordsOf[labelled](t, on(t, image, "run", script)...)
}

func label(t *testing.T, fields []labelled, name string) labelled {
	t.Helper()
	at := slices.IndexFunc(fields, func(f labelled) bool { return f.Name == name })
	if at < 0 {
		t.Fatalf("no field %s in %v", name, fields)
	}
	return fields[at]
}

func TestHexdumpCoversEveryByteOnce(t *testing.T) {
	script := moduleScript(t, `
		local hexdump, seen = require("hexdump"), {}
		local function check(x)
			local bytes = table.concat(hexdump.fields(x):map("bytes"):list())
			assert(bytes == binary.hex(x.raw) and #hexdump(x) > 0, tostring(x))
		end
		check(fs.superblock) check(fs:group(0)) check(journal.superblock)
		for inode in fs:inodes():unique(function(i) return (i.type or "") .. #i.raw:gsub("%z", "") % 8 end) do
			check(inode)
			for node in inode:nodes():take(2) do check(node) end
		end
		for block in journal:blocks():unique(function(b) return b.type .. (b.role or "") end) do
			check(block)
			if block.fs_block then check(fs:block(block.fs_block)) end
		end`)
	for _, name := range []string{"ext3", "ext4", "inline", "fast-commit", "meta-bg", "bigalloc", "checksum-v1", "encrypted", "external"} {
		mustRun(t, on(t, name, "run", script)...)
	}
}

func TestHexdumpAgreesWithTheLedger(t *testing.T) {
	var files []fixture.File
	code := ""
	for _, file := range fixture.Ledger(t, "ext4").Files {
		if file.State == "live" && file.Type == "file" && (len(file.Extents) > 1 || len(file.Xattrs) > 0 || file.Mtime.Year() != 2026) {
			files = append(files, file)
			code += fmt.Sprintf("show(fs:inode(%d)) for node in fs:inode(%[1]d):nodes() do show(node) end ", file.Inode)
		}
	}
	all := labels(t, "ext4", code)
	if len(files) < 3 {
		t.Fatal("the ledger has too few files")
	}
	for _, file := range files {
		end := 1 + slices.IndexFunc(append(all[1:], labelled{Name: "i_mode"}), func(f labelled) bool { return f.Name == "i_mode" })
		fields := all[:end]
		all = all[end:]
		if label(t, fields, "i_generation").Value != uint64(file.Generation) || label(t, fields, "i_size_lo").Value != uint64(uint32(file.Size)) {
			t.Errorf("%s: wrong generation or size", file.Path)
		}
		mustContain(t, label(t, fields, "i_mode").Meaning, fmt.Sprintf("file, %04o", file.Mode))
		mustContain(t, label(t, fields, "i_mtime").Meaning, file.Mtime.UTC().Format("2006-01-02 15:04:05.999999999"))
		for _, extent := range file.Extents {
			if !slices.ContainsFunc(fields, func(f labelled) bool { return f.Name == "ee_start_lo" && f.Value == extent.Physical }) {
				t.Errorf("%s: no extent starts at block %d", file.Path, extent.Physical)
			}
		}
	}
}

func TestHexdumpAgreesWithDumpe2fs(t *testing.T) {
	dump, err := exec.Command("dumpe2fs", fixture.Path(t, "ext4")).Output()
	if err != nil {
		t.Skip("dumpe2fs:", err)
	}
	super, journal, group := labels(t, "ext4", "show(fs.superblock)"), labels(t, "ext4", "show(journal:block(0))"), labels(t, "ext4", "show(fs:group(0))")
	for _, c := range []struct {
		title  string
		fields []labelled
		name   string
	}{
		{"Inode count:", super, "s_inodes_count"}, {"Free blocks:", super, "s_free_blocks_count_lo"}, {"Filesystem UUID:", super, "s_uuid"},
		{"Inode size:", super, "s_inode_size"}, {"Directory Hash Seed:", super, "s_hash_seed"}, {"Default directory hash:", super, "s_def_hash_version"},
		{"Desired extra isize:", super, "s_want_extra_isize"}, {"Overhead clusters:", super, "s_overhead_clusters"}, {"\nChecksum:", super, "s_checksum"},
		{"Total journal blocks:", journal, "s_maxlen"}, {"Journal checksum:", journal, "s_checksum"},
		{"Inode table at", group, "bg_inode_table_lo"}, {"Block bitmap at", group, "bg_block_bitmap_lo"}, {`\) csum`, group, "bg_checksum"},
	} {
		want, f := regexp.MustCompile(c.title+`\s+([\w]+(?:-\w{4,})*)`).FindSubmatch(dump), label(t, c.fields, c.name)
		if want == nil || string(want[1]) != fmt.Sprint(f.Value) && !strings.HasSuffix(f.Meaning, ": "+string(want[1])) {
			t.Errorf("dumpe2fs says %q, but %+v", want, f)
		}
	}
}

func TestHexdumpKnowsEachKindOfBlock(t *testing.T) {
	const hashed = `local d = fs:walk("/kept"):filter({ type = "directory" }):max("size") `
	for _, c := range []struct {
		image, code string
		want        []string
	}{
		{"ext4", hashed + `show(fs:block(d:extents()().physical))`, []string{`entry ".." name`, "hash index hash_version hash: half_md4", "hash index hash 1", "tail dt_checksum"}},
		{"ext4", `for i in fs:walk("/kept") do if i:attributes()() then show(i) end end`, []string{"attribute 0 e_name_index", "attribute 0 value"}},
		{"ext4", `show(fs:block(fs:inode(2).table_block))`, []string{"inode 2 i_mode type and permissions: directory"}},
		{"ext4", `show(fs:block(fs:group(0).inode_bitmap))`, []string{"in use: 1-"}},
		{"ext3", `show(fs:block(fs:walk():map(function(i) return i:nodes()() end):first().block))`, []string{"pointer 0 block"}},
		{"ext2", `for d in fs:inodes():filter({ type = "directory" }) do show(fs:block(d:extents()().physical)) end`, []string{"leftover of entry"}},
		{"ext3", `show(journal:blocks():filter({ type = "descriptor" }):last())`, []string{"tag 0 uuid", "last tag"}},
		{"inline", `for i in fs:walk():filter("inline") do show(i) end`, []string{"inline content", "inode of its parent", "entry "}},
		{"meta-bg", `for n = 0, 2 do local b = fs:block(fs:group(32).first_block + n) if b.role == "group descriptors" then show(b) end end`, []string{"group 32 bg_flags"}},
		{"fast-commit", `for b in journal:blocks():filter({ type = "fast_commit" }) do show(b) end`, []string{"kind: add_range", "fc_dname", "i_generation", "fc_crc"}},
	} {
		var all strings.Builder
		for _, f := range labels(t, c.image, c.code) {
			fmt.Fprintln(&all, f.Part, f.Name, f.Meaning)
		}
		for _, phrase := range c.want {
			if !strings.Contains(all.String(), phrase) {
				t.Errorf("%s: %s labels no %q", c.image, c.code, phrase)
			}
		}
	}
}

// Deletion empties a file's extent blocks, so the disk's would not do.
func TestHexdumpReadsThePastNodeOfADeletedFile(t *testing.T) {
	for _, file := range fixture.Ledger(t, "ext4").Files {
		if file.State == "deleted" && len(file.Extents) > 4 && file.InodeSurvives {
			fields := labels(t, "ext4", fmt.Sprintf(`show(fs:versions(%d):filter({ size = %d }):last():nodes():filter({ depth = 0 }):first())`, file.Inode, file.Size))
			if f := label(t, fields, "ee_start_lo"); f.Part != "extent 0" || f.Value != file.Extents[0].Physical {
				t.Errorf("%s starts at block %d, but %+v", file.Path, file.Extents[0].Physical, f)
			}
			return
		}
	}
	t.Fatal("the ledger has no deleted file with an extent tree")
}

func TestHexdumpText(t *testing.T) {
	script := moduleScript(t, `local hexdump = require("hexdump") write(hexdump(fs.superblock), hexdump("hi\27"), hexdump(fs:inode("/etc/hostname"):content()))`)
	got := strings.Join(strings.Fields(mustRun(t, "run", script, "demo:ext4").stdout), " ")
	mustContain(t, got, "0x0038 53 ef s_magic 61267 magic number: 0xef53", "0x0284 00 * 376 s_reserved", "00000000 68 69 1b |hi.|", "|survey-server.|")
}

package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"extlab/internal/fixture"
)

func findingsOf(t *testing.T, arguments ...string) (found []string) {
	for _, f := range recordsOf[auditFinding](t, arguments...) {
		found = append(found, f.Finding+" "+f.Path)
	}
	return found
}

func TestAuditFindsEachMisdeedOnceUnderTheFilesOwnName(t *testing.T) {
	var want []string
	for _, event := range fixture.Ledger(t, "misdeeds").Events {
		want = append(want, event.Event+" "+event.Path)
	}
	if diff := cmp.Diff(want, findingsOf(t, on(t, "misdeeds", "audit")...)); diff != "" || len(want) < 12 {
		t.Error(diff)
	}
}

func TestAuditFindsWhatTheDemosIntruderDid(t *testing.T) {
	want := []string{"setuid /usr/local/bin/backup", "backdate /etc/cron.d/sysupdate", "emptied_log /var/log/auth.log"}
	if diff := cmp.Diff(want, findingsOf(t, "audit", "demo:ext4")); diff != "" {
		t.Error(diff)
	}
}

func TestAuditNamesTheProgramBehindEachInnocentAct(t *testing.T) {
	found := recordsOf[auditFinding](t, append(on(t, "programs", "audit"), "--all")...)
	if at := slices.IndexFunc(found, func(f auditFinding) bool { return !f.Innocent }); at >= 0 {
		t.Errorf("it is not set aside: %+v", found[at])
	}
	for act, program := range map[string]string{
		"backdate /mirror/bin":              "rsync",
		"backdate /unpacked/bin":            "tar",
		"backdate /synced/notes.txt":        "rsync",
		"backdate /log/compressed.log.1.gz": "logrotate",
		"backdate /upper/notes.txt":         "overlayfs",
		"emptied_log /log/copied.log":       "copytruncate",
		"emptied_log /log/both.log":         "copytruncate",
		"setuid /unpacked/bin/privileged":   "archive",
		"setuid /upper/bin/privileged":      "overlayfs",
	} {
		explained := func(f auditFinding) bool { return f.Finding+" "+f.Path == act && strings.Contains(f.Reason, program) }
		if !slices.ContainsFunc(found, explained) {
			t.Errorf("%s is not put down to %s", act, program)
		}
	}
}

func TestAuditAllowsForWhatTune2fsLeaves(t *testing.T) {
	for _, steps := range [][]string{
		{"-O ^has_journal"}, {"-O ^metadata_csum"}, {"-O quota", "-O ^quota"}, {"-U random"},
	} {
		image := fixture.Path(t, "trimmed")
		for _, step := range steps {
			e2fsprogs(t, 1, "", "e2fsck", "-fy", image)
			e2fsprogs(t, 0, "", "tune2fs", append(strings.Fields(step), image)...)
		}
		mustAuditQuietly(t, image)
	}
}

// The journal's copies have each inode in another place than the widened tables do.
func TestLargerInodesInventNoHistory(t *testing.T) {
	image := fixture.Path(t, "ext3")
	e2fsprogs(t, 1, "", "e2fsck", "-fy", image)
	e2fsprogs(t, 0, "", "tune2fs", "-I", "256", image)
	mustAuditQuietly(t, image)
	mustContain(t, mustRun(t, "history", image).stderr, "before the inodes were made larger")
	deleted := map[[2]uint32]bool{}
	for _, file := range fixture.Ledger(t, "ext3").Files {
		deleted[[2]uint32{file.Inode, file.Generation}] = file.State == "deleted"
	}
	for _, e := range eventsOf(t, "history", image) {
		if e.Event != "delete" || !deleted[[2]uint32{e.Inode, e.Generation}] {
			t.Errorf("%+v never happened", e)
		}
	}
}

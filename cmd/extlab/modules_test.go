package main

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"extlab/internal/fixture"
)

// moduleScript loads the modules under their own names and then runs code.
func moduleScript(t *testing.T, code string) string {
	t.Helper()
	var source strings.Builder
	source.WriteString("recipe { summary = 'test' } ")
	for _, name := range []string{"binary", "bit", "hash", "iter", "json", "time"} {
		fmt.Fprintf(&source, "local %s = require(%q) ", name, name)
	}
	return tempFile(t, "test.lua", []byte(source.String()+code))
}

// checkExpressions compares the JSON of each expression, or the end of its error, with what is wanted.
func checkExpressions(t *testing.T, cases [][2]string, flags ...string) {
	t.Helper()
	code := `local function show(ok, ...) write(ok and json.encode(select("#", ...) == 1 and ... or { ... }) or "error " .. ..., "\n") end`
	for _, c := range cases {
		code += "\nshow(pcall(function() return " + c[0] + " end))"
	}
	lines := strings.Split(mustRun(t, append([]string{"run", moduleScript(t, code), "demo:ext4"}, flags...)...).stdout, "\n")
	for i, c := range cases {
		phrase, fails := strings.CutPrefix(c[1], "error ")
		if fails && (!strings.HasPrefix(lines[i], "error ") || !strings.Contains(lines[i], phrase)) || !fails && lines[i] != c[1] {
			t.Errorf("%s\n got %s\nwant %s", c[0], lines[i], c[1])
		}
	}
}

func TestBitModule(t *testing.T) {
	const a, b = 0x1f_0f0f_f0f0_1234, 0x15_5555_aaaa_4321
	pair := fmt.Sprintf("(%d, %d)", a, b)
	checkExpressions(t, [][2]string{
		{"bit.band" + pair, fmt.Sprint(a & b)},
		{"bit.bor" + pair, fmt.Sprint(a | b)},
		{"bit.bxor" + pair, fmt.Sprint(a ^ b)},
		{"bit.band(2^52 + 7, bit.bnot(3))", fmt.Sprint(1<<52 + 4)},
		{"bit.bnot(1, 32), bit.bor(1, 2, 4)", "[4294967294,7]"},
		{"bit.lshift(1, 52), bit.rshift(2^52, 50), bit.rshift(5, 64), bit.lshift(0, 99)", "[4503599627370496,4,0,0]"},
		{"bit.extract(0x81a4, 12, 4), bit.extract(2^40, 40), bit.btest(2^40, 2^40), bit.btest(2^40, 1)", "[8,1,true,false]"},
		{"bit.lshift(1, 53)", "error more than the 53 bits"},
		{"bit.band(-1, 1)", "error must be a whole number"},
		{"bit.band(1.5, 1)", "error must be a whole number"},
		{"bit.band(2^53, 1)", "error must be a whole number"},
	})
}

// The bytes are those of Python's struct.pack.
func TestBinaryModule(t *testing.T) {
	checkExpressions(t, [][2]string{
		{`binary.hex(binary.pack("<bBhHi4I4", -2, 200, -300, 60000, -70000, 4e9))`, `"fec8d4fe60ea90eefeff00286bee"`},
		{`binary.unpack("<bBhHi4I4", binary.unhex("fec8d4fe60ea90eefeff00286bee"))`, `[-2,200,-300,60000,-70000,4000000000,15]`},
		{`binary.hex(binary.pack(">f d i8", 1.5, -0.1, -2))`, `"3fc00000bfb999999999999afffffffffffffffe"`},
		{`binary.unpack(">f d i8", binary.unhex("3fc00000 bfb999999999999a fffffffffffffffe"))`, `[1.5,-0.1,-2,21]`},
		{`binary.hex(binary.pack("z s1 c3 x2 >I3", "a", "bc", "d", 258))`, `"61000262636400000000000102"`},
		{`binary.unpack("z s1 c1 x", "a\0\2bcd\0")`, `["a","bc","d",8]`},
		{`binary.unpack("B", "abc", -1)`, `[99,4]`},
		{`binary.size("I4 x3 c5 d")`, `20`},
		{`binary.decode("magic:I2, x2 big:>I2", "..\83\239..\1\0", 2)`, `{"magic":61267,"big":256}`},
		{`binary.decode("magic:I2", fs.superblock.raw, 0x38).magic`, fmt.Sprint(0xef53)},
		{`(binary.unpack(">I8", binary.unhex("001fffffffffffff")))`, `9007199254740991`},
		{`binary.unpack(">I8", binary.unhex("0020000000000001"))`, "error 0x20000000000001 needs more than the 53 bits"},
		{`binary.pack("I8", 2^60)`, "error must be a whole number from 0 to 9007199254740991"},
		{`binary.pack("b", 128)`, "error from -128 to 127"},
		{`binary.decode("a:I2 size:I4", "abc")`, "error size at offset 2: it takes 4 bytes, and 1 are left"},
		{`binary.decode("I2", "ab")`, "error needs a name"},
		{`binary.unpack("s8", ("\255"):rep(8))`, "error the string claims"},
		{`binary.unpack("z", "abc")`, "error no zero byte"},
		{`binary.unpack("B", "a", 3)`, "error outside"},
		{`binary.unpack("I9", "")`, "error from 1 to 8"},
		{`binary.size("c99999999999999999999")`, "error must be from 0"},
		{`binary.size("q")`, "error no option"},
		{`binary.unhex("abc")`, "error pairs"},
	})
}

// The digests are the test vectors of RFC 1321 and FIPS 180, and the CRCs the usual check values.
func TestHashModule(t *testing.T) {
	cases := [][2]string{
		{`hash.md5("abc")`, `"900150983cd24fb0d6963f7d28e17f72"`},
		{`hash.sha1("abc")`, `"a9993e364706816aba3e25717850c26c9cd0d89d"`},
		{`hash.sha256(("a"):rep(1e6))`, `"cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0"`},
		{`hash.md5("")`, `"d41d8cd98f00b204e9800998ecf8427e"`},
		{`hash.crc32("123456789")`, fmt.Sprint(uint32(0xcbf43926))},
		{`hash.crc32c("6789", hash.crc32c("12345"))`, fmt.Sprint(uint32(0xe3069283))},
		{`bit.bnot(hash.crc32c(fs.superblock.raw:sub(1, 1020)), 32) == binary.unpack("I4", fs.superblock.raw, 1021) and "same"`, `"same"`},
		{`hash.md5(fs)`, "error a string or a content"},
	}
	for _, file := range fixture.Ledger(t, "demo-ext4").Files {
		if file.State == "live" && file.Type == "file" {
			cases = append(cases, [2]string{fmt.Sprintf("hash.sha256(fs:inode(%d):content())", file.Inode), strconv.Quote(file.SHA256)})
		}
	}
	checkExpressions(t, cases)
}

func TestJSONModule(t *testing.T) {
	checkExpressions(t, [][2]string{
		{`{ b = 1, a = { 1.5, "x", true }, c = {} }`, `{"b":1,"a":[1.5,"x",true],"c":[]}`},
		{`{ 0/0, 1e300, 2^53, "a\n\27\233\226\128\174\"" }`, `[null,1e+300,9007199254740992,"a\n\u001b\\xe9\u202e\""]`},
		{`{ [1] = 1, [3] = 3 }`, `{"1":1,"3":3}`},
		{`time.parse("2026-01-02T03:04:05.5Z")`, `"2026-01-02T03:04:05.500000000Z"`},
		{`json.decode(' {"z": [1, {"y": "\\u00e9"}], "n": null, "a": -2e3} ')`, `{"z":[1,{"y":"é"}],"a":-2000}`},
		{`json.decode("[9007199254740993, 9007199254740991]")`, `["9007199254740993",9007199254740991]`},
		{`json.decode("[1,")`, "error not JSON"},
		{`json.decode('{"a" 1}')`, "error not JSON"},
		{`json.decode("")`, "error not JSON"},
		{`json.decode("1 2")`, "error more follows"},
		{`json.decode(("["):rep(1e5))`, "error nested over"},
		{`(function() local t = {} t[1] = t return json.encode(t) end)()`, "error hold itself"},
		{`json.encode(print)`, "error cannot hold"},
	})
}

func TestJSONAgreesWithRecords(t *testing.T) {
	for _, value := range []string{`fs:inode("/etc")`, `{ file = fs:deleted()(), name = "a\\b\233\27", at = fs.journal.last_time }`} {
		script := moduleScript(t, fmt.Sprintf(`emit(%s) write(json.encode(%[1]s))`, value))
		record, encoded, _ := strings.Cut(mustRun(t, "run", script, "demo:ext4", "--format", "jsonl", "--tz", "Asia/Tokyo").stdout, "\n")
		if record != encoded {
			t.Errorf("the record is\n%s\nbut json.encode gives\n%s", record, encoded)
		}
	}
}

// The answers are those of GNU date.
func TestTimeModule(t *testing.T) {
	checkExpressions(t, [][2]string{
		{`time.format("2026-03-01T02:04:05.25Z", "%a %e %b %Y %T.%N %z %j %s 100%%")`, `"Sat 28 Feb 2026 21:04:05.250000000 -0500 059 1772330645 100%"`},
		{`time.truncate("2026-03-01T02:04:05Z", "day")`, `"2026-02-28T00:00:00-05:00"`},
		{`time.truncate("2026-03-01 12:00", "week")`, `"2026-02-23T00:00:00-05:00"`},
		{`time.truncate("2026-03-20 12:00", "month")`, `"2026-03-01T00:00:00-05:00"`},
		{`time.truncate("2026-11-01T06:30:00Z", "hour")`, `"2026-11-01T01:00:00-05:00"`},
		{`time.truncate("2026-11-01T05:30:00Z", "hour")`, `"2026-11-01T01:00:00-04:00"`},
		{`time.truncate(0, "fortnight")`, "error no unit"},
		{`time.format(0, "%Q")`, "error %Q is not"},
		{`time.now() + 1/0`, "error cannot be moved"},
	}, "--tz", "America/New_York")
	checkExpressions(t, [][2]string{{`time.truncate("2026-03-01T02:04:05Z", "hour")`, `"2026-03-01T07:00:00+05:30"`}}, "--tz", "Asia/Kolkata")
	checkExpressions(t, [][2]string{{`time.truncate("2018-11-04 12:00", "day")`, `"2018-11-04T01:00:00-02:00"`}}, "--tz", "America/Sao_Paulo")
}

func TestIterModule(t *testing.T) {
	const rows = `{ { k = 2, v = "a" }, { v = "b" }, { k = 1, v = "c" }, { k = 2, v = "d" } }`
	const endless = `(function() local n = 0 return function() n = n + 1 return n end end)()`
	checkExpressions(t, [][2]string{
		{`iter.sort(` + rows + `, "k"):map("v")`, `["c","a","d","b"]`},
		{`iter.sort(` + rows + `, "k", true):map("v")`, `["a","d","c","b"]`},
		{`iter.sort({ 1, 3, 2 }, function(a, b) return a > b end)`, `[3,2,1]`},
		{`iter.filter(` + rows + `, { k = 2 }):map("v"):reverse()`, `["d","a"]`},
		{`iter.filter(` + rows + `, "k"):count(), iter.map(` + rows + `, "k"):unique():list()`, `[3,[2,1]]`},
		{`iter.tally(` + rows + `, "k")`, `[{"key":2,"count":2},{"count":1},{"key":1,"count":1}]`},
		{`iter.group({ 1, 2, 3 }, function(n) return n % 2 end):first()`, `{"key":1,"count":2,"items":[1,3]}`},
		{`iter.tally({ time.parse(5), time.parse(5) }):map("count")`, `[2]`},
		{`iter.sum(` + rows + `, "k"), iter.min(` + rows + `, "k").v, iter.max(` + rows + `, "k").v, iter.last({ 1, 2 })`, `[5,"c","a",2]`},
		{`iter.of(` + endless + `):filter(function(n) return n % 2 == 0 end):skip(1):take(2)`, `[4,6]`},
		{`iter.list({ false, true })`, `[false,true]`},
		{`fs:groups():take(1):map("group")`, `[0]`},
		{`iter.sort({ 1, "a" })`, "error have no order"},
		{`iter.count({ a = 1 })`, "error not a list"},
		{`iter.count(5)`, "error an iterator, a list or a function"},
		{`fs:deleted():map("pth"):list()`, `error did you mean "path"`},
		{`(function() local it = iter.of({ 1 }) for _ = 1, 1e5 do it = it:map() end return it() end)()`, "error overflow"},
	})
}

func TestModulesStopAtTheTimeout(t *testing.T) {
	for _, code := range []string{`iter.count(os.time)`, `json.encode(iter.of(os.time))`, `iter.filter(os.time, function() end):first()`} {
		mustFail(t, failed, []string{"run", moduleScript(t, code), "demo:ext4", "--timeout", "50ms"}, "stopped after")
	}
}

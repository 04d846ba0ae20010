package vm

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
)

var (
	update   = flag.Bool("update", false, "rewrite testdata/cases.golden with what lua5.1 returns")
	programs = flag.Int("programs", 300, "how many random programs to compare with lua5.1")
)

func read(t *testing.T, name string) string {
	t.Helper()
	b, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(b)
}

// showAll returns a program that prints a line for each chunk.
func showAll(t *testing.T, chunks []string) string {
	t.Helper()
	var b strings.Builder
	fmt.Fprintf(&b, "local show = (function() %s end)()\n", read(t, "show.lua"))
	for _, chunk := range chunks {
		fmt.Fprintf(&b, "show [=====[%s ]=====]\n", chunk)
	}
	return b.String()
}

func compare(t *testing.T, inputs, got, want []string) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d lines, want %d", len(got), len(want))
	}
	for i, differences := 0, 0; i < len(got) && differences < 10; i++ {
		if got[i] != want[i] {
			differences++
			t.Errorf("%s\n got %s\nwant %s", inputs[i], got[i], want[i])
		}
	}
}

func TestCasesAgreeWithLua51(t *testing.T) {
	chunks := slices.DeleteFunc(splitLines(read(t, "cases.txt")), func(s string) bool { return s[0] == '#' })
	program := showAll(t, chunks)
	if *update {
		golden := strings.Join(printedByReference(t, program), "\n") + "\n"
		if err := os.WriteFile("testdata/cases.golden", []byte(golden), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	compare(t, chunks, printed(t, program), splitLines(read(t, "cases.golden")))
}

func TestRandomPatternsAndFormatsAgreeWithLua51(t *testing.T) {
	program := read(t, "strings.lua")
	want := printedByReference(t, program)
	compare(t, want, printed(t, program), want)
}

func TestRandomProgramsAgreeWithLua51(t *testing.T) {
	const batch = 300
	for first := 0; first < *programs && !t.Failed(); first += batch {
		var chunks []string
		for seed := range batch {
			g := generator{rand.New(rand.NewPCG(uint64(first+seed), 0))}
			chunks = append(chunks, g.program())
		}
		program := showAll(t, chunks)
		want := printedByReference(t, program)
		compare(t, chunks, printed(t, program), want)
	}
}

// A generator writes programs that end, raise no stray error and log all that they compute.
type generator struct{ *rand.Rand }

// In a template, E is an expression, V a variable, P a place to assign to, B a block and L a loop's block.
var (
	leaves      = []string{"V", "V", "V", "V", "nil", "true", "false", "1", "2", "'s'", "t.x", "t[1]", "(...)"}
	expressions = []string{
		"E and E", "E or E", "(E and E)", "(E or E)", "(E or E)", "not E", "(E == E)", "(E ~= E)", "(n(E) < n(E))",
		"(n(E) + n(E))", "(n(E) % 3)", "(1 - n(E))", "(n(E) .. n(E) .. '')", "id(E)", "id(E, E)", "(id(E, E))", "t:m(E)", "id()",
		"({E, E})[2]", "({E, k = E})[2]", "({k = E, E, id(E, E)})[3]", "(function(...) return E end)(E)", "select('#', E, E)", "...",
	}
	statements = []string{
		"P = E", "P = E", "P = E", "P, P = E, E", "P, P, P = E, E", "P = E, E", "local V = E", "local V, V = E", "local V",
		"log(E, E)", "function t:m(v) return v end", "log(a, b, c, p, u, G)", "later[#later + 1] = function() V = n(V) + 1; return V end",
	}
	compounds = []string{
		"if E then B end", "if E then B else B end", "if E then B elseif E then B end", "do B end",
		"for _ = 1, 2 do L end", "for V, V in ipairs({1, 2}) do L end", "for V in next, {1} do L end",
		"while (E) and fuel() do L end", "while true do L if not fuel() then break end end", "repeat L until (E) or not fuel()",
		"pcall(function(...) B error('x') end, E)", "log(pcall(function(p, ...) B return E, E end, E))",
		"do local w = coroutine.wrap(function(...) B P, P = coroutine.yield(E); B end); log(w(E)); w(E) end",
	}
)

// crowd uses up the constants that an instruction can name directly.
var crowd = func() string {
	var b strings.Builder
	for i := range 260 {
		fmt.Fprintf(&b, "G = %d.5 ", i)
	}
	return b.String() + "G = 4;\n"
}()

func (g generator) pick(list ...string) string { return list[g.IntN(len(list))] }

func (g generator) program() string {
	return `local out, later, tank, u = {}, {}, 20, 3; G = 4
local t = {m = function(_, v) return v end}
local function id(...) return ... end
local function n(v) return type(v) == 'number' and v % 1000 or 0 end
local function fuel() tank = tank - 1; return tank > 0 end
local function log(...) for i = 1, select('#', ...) do out[#out + 1] = tostring((select(i, ...))) end end
local function main(p, ...) local a, b, c = 1, false, nil;
` + g.pick("", crowd) + g.fill("B B", 3) + `
log(a, b, c, p) end
main(5, 6, 7); for _, f in ipairs(later) do log(f()) end; log(u, G, t.x, t[1])
return table.concat(out, ' ')`
}

func (g generator) fill(template string, depth int) string {
	var b strings.Builder
	for _, c := range template {
		switch c {
		case 'V':
			b.WriteString(g.pick("a", "b", "c", "p", "u", "G"))
		case 'P':
			b.WriteString(g.fill(g.pick("V", "V", "V", "t.x", "t[1]", "t[n(V)]"), 0))
		case 'E':
			b.WriteString(g.expression(min(depth, 3)))
		case 'B', 'L':
			b.WriteString(g.block(depth-1, c == 'L'))
		default:
			b.WriteRune(c)
		}
	}
	return b.String()
}

func (g generator) expression(depth int) string {
	if depth <= 0 || g.IntN(4) == 0 {
		return g.fill(g.pick(leaves...), 0)
	}
	return g.fill(g.pick(expressions...), depth-1)
}

func (g generator) block(depth int, loop bool) string {
	var b strings.Builder
	for range g.IntN(4) {
		switch {
		case loop && g.IntN(4) == 0:
			b.WriteString(g.fill(g.pick("if E then B break end", "do B break end"), max(depth, 1)))
		case depth > 0 && g.IntN(2) == 0:
			b.WriteString(g.fill(g.pick(compounds...), depth))
		default:
			b.WriteString(g.fill(g.pick(statements...), 3))
		}
		b.WriteString(";\n")
	}
	return b.String()
}

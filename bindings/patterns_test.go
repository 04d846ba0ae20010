package bindings

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	lua "github.com/yuin/gopher-lua"
	"pgregory.net/rapid"
)

// calling returns a call that has some strings as its arguments.
func calling(t *testing.T) func(arguments ...string) call {
	state := lua.NewState()
	t.Cleanup(state.Close)
	env := New(state, Options{})
	return func(arguments ...string) call {
		state.SetTop(0)
		for _, argument := range arguments {
			state.Push(lua.LString(argument))
		}
		return call{state, env, 1}
	}
}

func joined(pieces ...string) *rapid.Generator[string] {
	some := rapid.SliceOfN(rapid.SampledFrom(pieces), 1, 6)
	return rapid.Map(some, func(s []string) string { return strings.Join(s, "") })
}

// The answers are those of bash with globstar, where a folder also stands for what is below it.
func TestGlobs(t *testing.T) {
	c := calling(t)()
	for pair, want := range map[[2]string]bool{
		{"auth.log*", "/var/log/auth.log"}: true, {"auth.log*", "/var/log/auth.log.1"}: true,
		{"/var/log*", "/var/log/x"}: true, {"/var/*", "/var"}: false, {"log*", "/var/syslog"}: false,
		{"/a/**/b", "/a/b"}: true, {"/a/**/b", "/a/x/y/b/c"}: true, {"/a/**/b", "/a/xb"}: false, {"/a/**", "/ab"}: false,
		{"**/b", "/b"}: true, {"/a**b", "/a/b"}: false, {"*.{png,jp{e,}g}", "/x.jpg"}: true, {"*.{png,pdf}", "/x.p"}: false,
		{"a[!b]c", "/a/c"}: false, {"[a-]", "/-"}: true, {`\*`, "/a"}: false, {"a?", "/a\xff"}: true, {"a*", "/a\nb"}: true,
		{"[", "/["}: true, {"[", "/a"}: false, {"a,b", "/a"}: false,
		{strings.Repeat("{a,a}", 40) + "b", "/" + strings.Repeat("a", 200)}: false,
	} {
		if got := c.matchPath(pair[0], pair[1]); got != want {
			t.Errorf("%q on %q: got %v", pair[0], pair[1], got)
		}
	}
}

func TestGlobsAgreeWithGoOnOneName(t *testing.T) {
	c := calling(t)()
	rapid.Check(t, func(t *rapid.T) {
		pattern := "x" + joined("a", "b", ".", "é", "*", "?", "[ab]", "[^a]", "[a-c]", `\?`, "+").Draw(t, "pattern")
		name := "x" + joined("a", "b", "c", ".", "é", "+").Draw(t, "name")
		if want, _ := path.Match(pattern, name); c.matchPath(pattern, "/"+name) != want {
			t.Fatalf("want %v", want)
		}
	})
}

func TestAnyGlobCanBeMatched(t *testing.T) {
	c := calling(t)()
	rapid.Check(t, func(t *rapid.T) {
		pattern := joined("[", "]", "{", "}", ",", `\`, "!", "^", "-", "*", "/", "a", "\xff").Draw(t, "pattern")
		if name := "/" + strings.Trim(pattern, "/"); !c.matchPath(name, name) {
			t.Fatal("a path does not name itself")
		}
		c.matchPath(pattern, "/b")
	})
}

func TestMatchesOneByOneAreGosMatches(t *testing.T) {
	with := calling(t)
	rapid.Check(t, func(t *rapid.T) {
		pattern := joined("a", "(b)", "a*", `\b`, `\B`, "^", "(?m:^)", "$", ".", "|", "é?").Draw(t, "pattern")
		subject := joined("a", "b", " ", "\n", "é", "\xff").Draw(t, "subject")
		c := with(pattern)
		var got [][]int
		next := c.expression().matches(subject)
		for found := next(c); found != nil; found = next(c) {
			got = append(got, found)
		}
		want := regexp.MustCompile(pattern).FindAllStringSubmatchIndex(subject, -1)
		if !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestADiffHoldsBothTexts(t *testing.T) {
	with, texts := calling(t), rapid.StringMatching(`([abc]?\n){0,200}a?`)
	rapid.Check(t, func(t *rapid.T) {
		before, after := texts.Draw(t, "before"), texts.Draw(t, "after")
		var gotBefore, gotAfter strings.Builder
		for line := range with(before, after).compare().lines {
			if line.change != "added" {
				gotBefore.WriteString(line.text)
			}
			if line.change != "removed" {
				gotAfter.WriteString(line.text)
			}
		}
		if gotBefore.String() != before || gotAfter.String() != after {
			t.Fatalf("got %q and %q", &gotBefore, &gotAfter)
		}
	})
}

func TestADiffOfManyChangesCallsNoOtherLineChanged(t *testing.T) {
	var before, after strings.Builder
	for n := range 3000 {
		fmt.Fprintln(&before, n%1000)
		if n%7 != 0 {
			fmt.Fprintln(&after, n%1000)
		}
	}
	changes := map[string]int{}
	for line := range calling(t)(before.String(), after.String()).compare().lines {
		changes[line.change]++
	}
	if changes["removed"] != 429 || changes["added"] != 0 {
		t.Errorf("got %v, want the 429 multiples of seven removed", changes)
	}
}

func TestHelpListsTheWordsOfAField(t *testing.T) {
	if got := fileClass.choices("verdict"); len(got) != 6 || got[5] != "lost" {
		t.Errorf("the verdicts are %q", got)
	}
	if got := inodeClass.choices("type"); len(got) != 7 || inodeClass.choices("flags") != nil {
		t.Errorf("the types are %q, and the flags %q", got, inodeClass.choices("flags"))
	}
}

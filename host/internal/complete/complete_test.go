package complete

import (
	"fmt"
	"testing"
)

func (s Site) String() string {
	of := ""
	for _, step := range s.Of {
		of += fmt.Sprintf([...]string{Name: "%s", Literal: "''%s", Unknown: "?%s", Field: ".%s", Method: ":%s", Call: "(%s)", Index: "[%s]"}[step.Kind], step.Text)
	}
	return of + [...]string{Name: "|", Literal: "'", Unknown: "nothing", Field: " .", Method: " :"}[s.Kind] + s.Stem
}

func TestFind(t *testing.T) {
	for code, want := range map[string]string{
		``:                                   "|",
		`x = pri`:                            "|pri",
		`fs.super`:                           "fs .super",
		`print(1, fs:inode(2).`:              "fs:inode(2) .",
		`fs:inode(f("a)", {1})):ex`:          "fs:inode() :ex",
		`a .. b.c[1].`:                       "b.c[1] .",
		`a..b`:                               "|b",
		`(fs):`:                              "fs :",
		`("x"):up`:                           "'' :up",
		`require "text".`:                    "require(text) .",
		`fs:inode("/etc/ho`:                  "fs:inode'/etc/ho",
		`fs:find('it\'s`:                     `fs:find'it\'s`,
		`for f in fs:deleted() do print(f.`:  "fs:deleted()() .",
		"local i = fs:inode(2)\nreturn i.si": "fs:inode(2) .si",
		`t = { i = fs, j = i.`:               "i .",
		`x = 1 -- fs.`:                       "nothing",
		`x = [[ fs.`:                         "nothing",
		`--[[ a ]] fs.`:                      "fs .",
		`f(1)`:                               "nothing",
		`))].`:                               " .",
	} {
		if got := Find(code).String(); got != want {
			t.Errorf("Find(%q) = %s, want %s", code, got, want)
		}
	}
}

func FuzzFind(f *testing.F) {
	f.Add(`for f in fs:deleted() do print(f["a"]:b 'c', [=[x]=]).`)
	f.Fuzz(func(t *testing.T, code string) {
		if stem := Find(code).Stem; len(stem) > len(code) || code[len(code)-len(stem):] != stem {
			t.Errorf("%q does not end in %q", code, stem)
		}
	})
}

package shell

import (
	"context"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/complete"
	"extlab/host/internal/manual"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// completeString completes a module for require, a name for help, and otherwise a path in the image.
func (t *Terminal) completeString(ctx context.Context, site complete.Site) (stem string, words []string) {
	switch t.nameOf(t.follow(site.Of)) {
	case "require":
		return site.Stem, withPrefix(site.Stem, t.Manual().Names(manual.Module))
	case "help":
		for _, topic := range t.Manual() {
			for _, m := range topic.Members {
				if topic.Kind == manual.Globals || strings.ContainsAny(site.Stem, ".:") {
					words = append(words, topic.Qualified(m))
				} else {
					words = append(words, topic.Name)
				}
			}
		}
		return site.Stem, withPrefix(site.Stem, words)
	}
	if site.Stem == "" {
		return "", []string{"/"}
	}
	cut := strings.LastIndexByte(site.Stem, '/') + 1
	if site.Stem[0] != '/' {
		return "", nil
	}
	// The path is looked up in the file system whose method it is given to.
	fs := t.variable("fs")
	if len(site.Of) > 1 {
		if owner := t.follow(site.Of[:len(site.Of)-1]); owner.value != nil && owner.kind == "fs" {
			fs = owner
		}
	}
	if fs.value == nil || t.Env.ClassOf(fs.value) == nil {
		return "", nil
	}
	return site.Stem[cut:], withPrefix(site.Stem[cut:], t.namesInFolder(ctx, fs.value, site.Stem[:cut], site.Quote))
}

// namesInFolder returns the names in a folder of the image, as Lua spells them between quotes.
// A name that is one whole gets its closing quote, and a folder's a slash.
func (t *Terminal) namesInFolder(ctx context.Context, fs lua.LValue, spelled string, quote byte) (names []string) {
	const patience = 2 * time.Second // for a journal that must first be replayed
	ctx, stop := context.WithTimeout(ctx, patience)
	defer stop()
	_ = t.session.Step(ctx, func(state *lua.LState) error { // what cannot be listed is not completed
		literal, err := t.VM.Load("path", []byte("return "+string(quote)+spelled+string(quote)))
		if err != nil {
			return err
		}
		state.Push(literal)
		state.Call(0, 1)
		folder := vm.CallMethod(state, fs, "find", state.Get(-1), lua.LTrue)
		next := t.Env.Next(state, vm.CallMethod(state, folder, "entries"))
		for entry := next(); entry != lua.LNil && ctx.Err() == nil; entry = next() {
			name := state.GetField(entry, "name").String()
			if name == "." || name == ".." || state.GetField(entry, "slack") == lua.LTrue {
				continue
			}
			ending := string(quote)
			if state.GetField(entry, "type") == lua.LString("directory") {
				ending = "/"
			}
			names = append(names, quoteName(name, quote)+ending)
		}
		return nil
	})
	return names
}

// quoteName spells a name so that it is safe on a terminal, and is the same bytes between Lua's quotes.
func quoteName(name string, quote byte) string {
	var out strings.Builder
	for at := 0; at < len(name); {
		r, size := utf8.DecodeRuneInString(name[at:])
		switch {
		case r == '\\' || r == rune(quote):
			out.WriteString(`\` + string(r))
		case r == utf8.RuneError || !unicode.IsPrint(r) || text.Invisible(r):
			for _, b := range []byte(name[at : at+size]) {
				fmt.Fprintf(&out, `\x%02x`, b)
			}
		default:
			out.WriteRune(r)
		}
		at += size
	}
	return out.String()
}

package shell

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/dustin/go-humanize"
	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/fault"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// What a prompt shows of a value, so that it fits on a screen or two.
const (
	previewRows  = 25
	previewLines = 60
	previewBytes = 256
	previewWidth = 400
	// Counting the rest of an iterator stops at either of these.
	countItems = 100_000
	countTime  = time.Second
)

// previewAll shows results to a person. Unlike show it cuts them short, and uses up no iterator.
func (t *Terminal) previewAll(state *lua.LState, results []lua.LValue) {
	if !t.Tables {
		t.session.Show(state, results)
		return
	}
	parts, oneLine := make([]string, len(results)), true
	for i, result := range results {
		parts[i] = t.preview(state, result)
		oneLine = oneLine && strings.Count(parts[i], "\n") == 1
	}
	all := strings.Join(parts, "")
	if oneLine {
		all = strings.Replace(all, "\n", "\t", len(parts)-1)
	}
	fault.Halt(state, t.session.Say(all))
}

func (t *Terminal) preview(state *lua.LState, value lua.LValue) string {
	if name := t.session.DocumentedAs(state, value); name != "" && t.Env.ClassOf(value) == nil {
		return t.session.Explain(state, value)
	}
	if t.Env.Next(state, value) != nil {
		start := time.Now()
		items, ended := t.Env.Peek(state, value, func(count int) bool {
			fault.Halt(state, state.Context().Err())
			return count <= previewRows || count < countItems && time.Since(start) < countTime
		})
		return t.previewItems(state, items, ended)
	}
	if data, ok := value.(lua.LString); ok {
		return t.previewString(string(data))
	}
	_, isTable := value.(*lua.LTable)
	keys := t.Keys(value, false)
	if keys == nil || isTable && state.GetMetaField(value, "__tostring") != lua.LNil {
		return t.clip(text.Message(vm.ToString(state, value)))
	}
	if items, isList := t.Items(state, value); isList {
		return t.previewItems(state, items, true)
	}
	if !isTable {
		card := t.clip(t.Card(state, t.Lines(state, value, keys), 0))
		return t.Page.Bold(text.Message(vm.ToString(state, value))) + "\n" + Indented(card)
	}
	shown := keys[:min(len(keys), previewLines)]
	return t.clip(t.Card(state, t.Lines(state, value, shown), 0)) + t.rest(len(keys)-len(shown), "key", true)
}

// Indented moves lines to the right.
func Indented(lines string) string {
	return "  " + strings.ReplaceAll(strings.TrimSuffix(lines, "\n"), "\n", "\n  ") + "\n"
}

func (t *Terminal) previewItems(state *lua.LState, items []lua.LValue, ended bool) string {
	if len(items) == 0 {
		return t.Page.Dim("(none)") + "\n"
	}
	shown := items[:min(len(items), previewRows)]
	rest := t.rest(len(items)-len(shown), "row", ended)
	if !slices.ContainsFunc(shown, func(item lua.LValue) bool { return !t.IsRecord(item) }) {
		return t.clip(t.Table(state, shown)) + rest
	}
	var out strings.Builder
	for _, item := range shown {
		short, long := t.LayOut(state, item, 1)
		out.WriteString(short + strings.TrimSuffix(long, "\n") + "\n")
	}
	return t.clip(out.String()) + rest
}

// rest says how much was left out.
func (t *Terminal) rest(count int, noun string, exact bool) string {
	switch {
	case !exact:
		return t.Page.Dim(fmt.Sprintf("... and at least %s more; show(_) shows all", humanize.Comma(int64(count)))) + "\n"
	case count > 0:
		return t.Page.Dim("... and "+text.Count(int64(count), "more "+noun)+"; show(_) shows all") + "\n"
	}
	return ""
}

func (t *Terminal) previewString(data string) string {
	isBinary := !utf8.ValidString(data) || strings.ContainsFunc(data, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) })
	if data == "" {
		return `""` + "\n"
	}
	if !isBinary {
		return t.clip(text.Message(strings.ReplaceAll(data, "\r\n", "\n")))
	}
	dump := text.HexDump([]byte(data[:min(len(data), previewBytes)]), 0)
	if len(data) > previewBytes {
		dump += t.Page.Dim("... and "+text.Count(int64(len(data)-previewBytes), "more byte")+"; hexdump(_) shows all") + "\n"
	}
	return dump
}

// clip cuts off text that is too long or too wide, and ends its last line.
func (t *Terminal) clip(safe string) string {
	var out strings.Builder
	count := 0
	for line := range strings.Lines(safe) {
		if count++; count > previewLines {
			continue
		}
		if line = strings.TrimSuffix(line, "\n"); len(line) > previewWidth {
			line = strings.ToValidUTF8(line[:previewWidth], "") +
				t.Page.Dim(" ... and "+text.Count(int64(len(line)-previewWidth), "more byte"))
		}
		out.WriteString(line + "\n")
	}
	return out.String() + t.rest(count-previewLines, "line", true)
}

package manual

import (
	"fmt"
	"strings"
)

const preface = `# Lua API

Recipes, ` + "`eval`" + ` and the [shell](shell.md) run Lua 5.1 with these names. ` + "`help(x)`" + ` shows the same text at the prompt.
Objects are read-only, bytes are strings, and what is unknown is nil. An argument with ` + "`?`" + ` may be left out.
Every example runs on ` + "`demo:ext4`" + `.

This page is generated from the help texts in the source by ` + "`go test ./host -update`" + `.
`

var cell = strings.NewReplacer("|", `\|`, "\n", " ")

// Markdown returns the reference page.
func (m Manual) Markdown() string {
	var out strings.Builder
	out.WriteString(preface)
	for _, kind := range []Kind{Object, Module} {
		var links []string
		for _, name := range m.Names(kind) {
			links = append(links, fmt.Sprintf("[%s](#%s-%s)", name, name, kindWords[kind]))
		}
		fmt.Fprintf(&out, "\n**%s:** %s\n", headings[kind], strings.Join(links, ", "))
	}
	for i, t := range m {
		if i == 0 || t.Kind != m[i-1].Kind {
			fmt.Fprintf(&out, "\n## %s\n", headings[t.Kind])
		}
		if t.Kind != Globals {
			fmt.Fprintf(&out, "\n### %s %s\n", t.Name, kindWords[t.Kind])
		}
		fmt.Fprintf(&out, "\n%s\n", t.Doc)
		if t.Example != "" {
			fmt.Fprintf(&out, "\n    %s\n", t.Example)
		}
		t.markdownTable(&out)
	}
	return out.String()
}

var (
	headings  = [...]string{Globals: "Globals", Object: "Objects", Module: "Modules"}
	kindWords = [...]string{Object: "object", Module: "module"}
)

func (t *Topic) markdownTable(out *strings.Builder) {
	if len(t.Members) > 0 {
		out.WriteString("\n| Name | Gives | Meaning |\n|---|---|---|\n")
	}
	for _, m := range t.Members {
		meaning, kind := m.Doc, m.Type
		if m.Example != "" {
			meaning += "<br>`" + m.Example + "`"
		}
		if strings.ContainsAny(kind, "<[") {
			kind = "`" + kind + "`"
		}
		fmt.Fprintf(out, "| `%s` | %s | %s |\n", cell.Replace(t.signature(m)), cell.Replace(kind), cell.Replace(meaning))
	}
}

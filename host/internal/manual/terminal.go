package manual

import (
	"fmt"
	"slices"
	"strings"

	"extlab/bindings"
	"extlab/host/internal/prose"
	"extlab/internal/text"
)

var recovering = [][2]string{
	{`fs:deleted()`, "What was deleted, with sizes, owners and verdicts."},
	{`file = fs:files(PATH):last()`, "One of them, by path or inode."},
	{`file:content():read()`, "Its bytes; file.verdict says how far to trust them."},
	{`.output DIR`, "Names a folder to write to, unless you started with -o DIR."},
	{`out:save(file.name, file:content())`, "Writes them there."},
}

// Overview is what help() shows.
func (m Manual) Overview(p prose.Page) string {
	globals := m.Topic(Globals, "")
	return p.Paragraph("Type Lua, and its value is shown. Start from `fs`; `help(fs)` lists what it offers.", "") +
		"\n" + p.Bold("Recover one file") + "\n" + p.List(recovering) +
		"\n" + p.Bold("Globals") + "\n" + globals.list(p) +
		"\n" + p.Bold("Objects") + ", as in " + p.Code(`help("inode")`) + "\n" + p.Paragraph(strings.Join(m.Names(Object), ", "), "  ") +
		"\n" + p.Bold("Modules") + ", as in " + p.Code(`help(text)`) + "\n" + p.Paragraph(strings.Join(m.Names(Module), ", "), "  ")
}

// Page shows a topic, with a line or so for each member.
func (t *Topic) Page(p prose.Page) string {
	page := p.Bold(t.Name) + " (" + kindWords[t.Kind] + ")\n" + p.Paragraph(t.Doc, "  ") + example(p, t.Example)
	if len(t.Members) <= 2 {
		for _, m := range t.Members {
			page += "\n" + t.Entry(p, m)
		}
		return page
	}
	last := t.Qualified(t.Members[len(t.Members)-1])
	return page + "\n" + t.list(p) + "\n" + p.Paragraph(fmt.Sprintf("For more on one of them: `help(%q)`", last), "")
}

func (t *Topic) list(p prose.Page) string {
	rows := make([][2]string, len(t.Members))
	for i, m := range t.Members {
		rows[i] = [2]string{t.signature(m), firstSentence(m.Doc)}
	}
	return p.List(rows)
}

// Entry shows all that is said of one member.
func (t *Topic) Entry(p prose.Page, m bindings.Member) string {
	heading := p.Bold(t.Qualified(m) + m.Arguments)
	if m.Type != "" {
		heading += " -> " + m.Type
	}
	return heading + "\n" + p.Paragraph(m.Doc, "  ") + example(p, m.Example)
}

func example(p prose.Page, code string) string {
	if code == "" {
		return ""
	}
	return "  Example: " + p.Code(code) + "\n"
}

// mentionsAll reports whether a text has each of some words, in any order and case.
func mentionsAll(doc, words string) bool {
	doc = strings.ToLower(doc)
	lacks := func(word string) bool { return !strings.Contains(doc, word) }
	return !slices.ContainsFunc(strings.Fields(strings.ToLower(words)), lacks)
}

// plainName spells a name without what tells a method from a field.
func plainName(name string) string {
	return strings.ReplaceAll(strings.TrimSuffix(name, "()"), ":", ".")
}

// Has reports whether a name is that of a topic or a member.
func (m Manual) Has(name string) bool {
	return slices.ContainsFunc(m, func(t *Topic) bool {
		return t.Name == name || slices.ContainsFunc(t.Members, func(member bindings.Member) bool {
			return plainName(t.Qualified(member)) == plainName(name)
		})
	})
}

// Explain shows what has a name such as "inode", "fs:at" or "text.bytes", or else whatever mentions the word.
func (m Manual) Explain(p prose.Page, name string) string {
	wanted := plainName(name)
	var pages, names []string
	var mentions [][2]string
	for _, t := range m {
		if names = append(names, t.Name); t.Name == wanted && t.Kind != Globals {
			pages = append(pages, t.Page(p))
		}
		for _, member := range t.Members {
			qualified := t.Qualified(member)
			if names = append(names, qualified); plainName(qualified) == wanted && member.Name != "" {
				pages = append(pages, t.Entry(p, member))
			} else if mentionsAll(member.Name+" "+member.Doc, name) {
				mentions = append(mentions, [2]string{qualified, firstSentence(member.Doc)})
			}
		}
	}
	quoted := `"` + text.Terminal(name) + `"`
	switch near := text.Nearest(name, names); {
	case pages != nil:
		return strings.Join(pages, "\n")
	case mentions != nil:
		return "These mention " + quoted + ":\n" + p.List(mentions)
	case near != "":
		return fmt.Sprintf("Nothing mentions %s; did you mean help(%q)?\n", quoted, near)
	}
	return "Nothing mentions " + quoted + "; help() lists what there is.\n"
}

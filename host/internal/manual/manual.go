// Package manual holds the Lua API's help, and lays it out for a terminal and for the reference page.
package manual

import (
	"io/fs"
	"slices"
	"strings"

	"extlab/bindings"
	"extlab/stdlib"
)

// Kind is what a Topic is about.
type Kind int

// The kinds of Topic.
const (
	Globals Kind = iota
	Object
	Module
)

// Topic is the globals, a kind of object, or a module.
type Topic struct {
	Kind      Kind
	Name, Doc string
	Example   string
	// Members of a module that is itself a function include one without a name.
	Members []bindings.Member
}

// Manual is every Topic.
type Manual []*Topic

// Topic returns the one of a kind and name, or nil.
func (m Manual) Topic(kind Kind, name string) *Topic {
	for _, t := range m {
		if t.Kind == kind && (t.Name == name || kind == Globals) {
			return t
		}
	}
	return nil
}

// Names returns those of all the topics of a kind.
func (m Manual) Names(kind Kind) (names []string) {
	for _, t := range m {
		if t.Kind == kind {
			names = append(names, t.Name)
		}
	}
	return names
}

// Member returns one by its name. A nil Topic has none.
func (t *Topic) Member(name string) (bindings.Member, bool) {
	if t != nil {
		if at := slices.IndexFunc(t.Members, func(m bindings.Member) bool { return m.Name == name }); at >= 0 {
			return t.Members[at], true
		}
	}
	return bindings.Member{}, false
}

// Qualified returns a member's name as it is written in Lua.
func (t *Topic) Qualified(m bindings.Member) string {
	switch {
	case t.Kind == Globals || m.Name == "":
		return t.Name + m.Name
	case t.Kind == Object && m.Arguments != "":
		return t.Name + ":" + m.Name
	}
	return t.Name + "." + m.Name
}

// signature returns how a member is called, within its topic.
func (t *Topic) signature(m bindings.Member) string {
	switch {
	case m.Name == "":
		return t.Name + m.Arguments
	case t.Kind == Object && m.Arguments != "":
		return ":" + m.Name + m.Arguments
	}
	return m.Name + m.Arguments
}

// firstSentence is what stands for a text in a list.
func firstSentence(doc string) string {
	if end := strings.Index(doc, ". "); end >= 0 {
		return doc[:end+1]
	}
	return doc
}

// IsModule reports whether extlab has a module of a name.
func IsModule(name string) bool {
	_, err := fs.Stat(stdlib.Files, name+".lua")
	return err == nil ||
		slices.ContainsFunc(bindings.Modules(), func(m *bindings.Module) bool { return m.Name == name })
}

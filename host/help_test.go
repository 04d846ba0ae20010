package host

import (
	"bytes"
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/account"
	"extlab/host/internal/manual"
	"extlab/host/internal/shell"
	"extlab/host/internal/vm"
)

var update = flag.Bool("update", false, "rewrite docs/lua-api.md")

func TestReferencePageIsCurrent(t *testing.T) {
	const path = "../docs/lua-api.md"
	want := api().Markdown()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile(path)
	if err != nil || strings.ReplaceAll(string(got), "\r\n", "\n") != want {
		t.Errorf("docs/lua-api.md is stale (%v); run `go test ./host -update`", err)
	}
}

func TestEveryNameHasItsText(t *testing.T) {
	for _, topic := range api() {
		if topic.Doc == "" {
			t.Errorf("%s has no help", topic.Name)
		}
		seen := map[string]bool{}
		for _, m := range topic.Members {
			if m.Doc == "" || seen[m.Name] || topic.Kind == manual.Object && m.Arguments == "" && m.Type == "" {
				t.Errorf("%s has no help, no type, or two entries", topic.Qualified(m))
			}
			seen[m.Name] = true
		}
	}
}

// onDemo runs a test within a session on demo:ext4 that has an output folder.
func onDemo(t *testing.T, test func(*session, *lua.LState)) {
	t.Helper()
	var discard bytes.Buffer
	w, err := newSession(Options{Image: "demo:ext4", Output: t.TempDir(), Stdout: &discard, Stderr: &discard})
	if err != nil {
		t.Fatal(err)
	}
	err = w.finish(w.do(t.Context(), func(state *lua.LState) error {
		if err := w.OpenEvidence(t.Context()); err != nil {
			return err
		}
		if err := w.openFolder(t.Context(), account.Run{}); err != nil {
			return err
		}
		test(w, state)
		return nil
	}))
	if err != nil {
		t.Fatal(err)
	}
}

// What Lua can really reach is compared with the help, in both directions.
func TestHelpMatchesWhatScriptsSee(t *testing.T) {
	plain := vm.New(vm.Options{})
	defer plain.Close()
	onDemo(t, func(w *session, state *lua.LState) {
		check := func(topic *manual.Topic, value lua.LValue, exempt []string) {
			names := w.view.Keys(value, false)
			for _, name := range names {
				if _, documented := topic.Member(name); !documented && !slices.Contains(exempt, name) {
					t.Errorf("%s.%s has no help", topic.Name, name)
				}
			}
			for _, m := range topic.Members {
				if m.Name != "" && topic.Kind != manual.Globals && !slices.Contains(names, m.Name) {
					t.Errorf("%s has help, but does not exist", topic.Qualified(m))
				}
			}
		}
		check(api().Topic(manual.Globals, ""), state.G.Global, w.view.Keys(plain.L.G.Global, false))
		check(api().Topic(manual.Object, "out"), state.GetGlobal("out"), nil)
		for _, name := range api().Names(manual.Module) {
			check(api().Topic(manual.Module, name), w.vm.Require(state, name), nil)
		}
	})
}

func TestEveryExampleRuns(t *testing.T) {
	onDemo(t, func(w *session, state *lua.LState) {
		try := func(name, example string) lua.LValue {
			st, err := shell.Parse(name, example, 1)
			if err != nil {
				t.Errorf("%s: %v", example, err)
				return lua.LNil
			}
			// As a recipe would run it, so that it cannot lean on the prompt's modules.
			results, err := w.execute(state, name, st.Chunk)
			if err == nil {
				_, err = w.vm.Call(state.Context(), state.NewFunction(w.luaShow), results...)
			}
			if err != nil {
				t.Errorf("%s: %v", example, err)
			}
			return append(results, lua.LNil)[0]
		}
		for _, topic := range api() {
			made := try(topic.Name, topic.Example)
			if class := w.env.ClassOf(made); topic.Kind == manual.Object && topic.Example != "" && (class == nil || class.Name != topic.Name) {
				t.Errorf("%s gives no %s", topic.Example, topic.Name)
			}
			for _, m := range topic.Members {
				try(topic.Qualified(m), m.Example)
			}
		}
	})
}

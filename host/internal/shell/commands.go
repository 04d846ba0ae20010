package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
	"github.com/yuin/gopher-lua/ast"

	"extlab/host/internal/complete"
	"extlab/host/internal/library"
	"extlab/host/internal/prose"
	"extlab/host/internal/vm"
	"extlab/internal/text"
)

// commands are for the person at the prompt. They are not Lua, so no recipe can give them.
var commands = [][2]string{
	{".save NAME", "Writes the statements that worked as a recipe: in your own folder, or at a path ending in .lua."},
	{".load FILE", "Runs a file of Lua as if it were typed. Its variables and functions stay."},
	{".file NAME FILE", "Sets a variable to a file of this machine, such as a hash list."},
	{".output DIR", "Names the folder for `out:save`, as `-o DIR` does at the start."},
	{".transcript FILE", "Records the whole session in a new file, with times and results."},
	{".clear", "Starts afresh what .save would write. Variables stay."},
	{".help", "Shows this."},
	{".quit", "Leaves, as does Ctrl-D."},
}

var keys = [][2]string{
	{"Tab", "Completes a name, a field, a method, or a path in quotes."},
	{"Up, Ctrl-R", "Recall and search what was typed before."},
	{"Ctrl-C", "Stops the statement; variables stay."},
	{"_", "The last value shown."},
}

// Help lists the keys and the commands of the prompt.
func Help(page prose.Page) string { return page.List(slices.Concat(keys, commands)) }

var commandForm = regexp.MustCompile(`^\s*\.[a-z]`)

func commandNames() (names []string) {
	for _, command := range commands {
		names = append(names, strings.Fields(command[0])[0])
	}
	return names
}

// IsCommand tells a command from Lua.
func (t *Terminal) IsCommand(code string) bool {
	_, defined := t.Scope.Lookup(code)
	return commandForm.MatchString(code) || !defined && (code == "exit" || code == "quit")
}

func (t *Terminal) command(ctx context.Context, line string) error {
	switch name, argument, _ := strings.Cut(line, " "); name {
	case ".quit", ".exit", "quit", "exit":
		return io.EOF
	case ".help":
		t.Tell(Help(t.Page))
	case ".clear":
		t.kept = nil
	case ".save":
		t.complain(t.save(hostPath(argument)))
	case ".load":
		t.complain(t.load(ctx, hostPath(argument)))
	case ".file":
		t.complain(t.openFile(ctx, argument))
	case ".output":
		t.complain(t.setOutput(ctx, hostPath(argument)))
	case ".transcript":
		t.complain(t.copyTranscript(hostPath(argument)))
	default:
		t.complain(fmt.Errorf("there is no command %s; %s", name, text.Suggest(name, commandNames())))
	}
	return nil
}

// kept is a statement that worked.
type kept struct {
	Statement
	shown    bool // it had a value
	iterator bool // which showing would use up
	sets     bool // that became _
	needed   bool // and a later statement read that
}

var (
	helpCall    = regexp.MustCompile(`^help\b`)
	writesFiles = regexp.MustCompile(`\bout:(?:save|folder)\b`)
)

func (t *Terminal) keep(state *lua.LState, st Statement, results []lua.LValue, sets bool) {
	if st.expression && helpCall.MatchString(st.Code) {
		return
	}
	for i := len(t.kept) - 1; i >= 0 && t.borrowed["_"]; i-- {
		if t.kept[i].sets {
			t.kept[i].needed = true
			break
		}
	}
	shown := len(results) > 0
	iterator := shown && t.Env.Next(state, results[0]) != nil
	t.kept = append(t.kept, kept{Statement: st, shown: shown, iterator: iterator, sets: sets})
}

// lua returns the statement as a recipe has it.
func (k kept) lua(last bool) string {
	code := strings.TrimRight(strings.TrimSpace(k.Code), ";")
	closer := ")"
	if strings.Contains(code, "--") {
		closer = "\n)"
	}
	switch {
	case !k.expression && slices.ContainsFunc(k.Chunk, isReturn):
		return "show((function()\n" + code + "\nend)())"
	case !k.expression || !k.shown && !strings.HasPrefix(code, "("):
		return code
	case k.needed && k.iterator:
		return "_ = " + code
	case k.needed:
		return "_ = " + code + "\nshow(_)"
	case k.iterator && !last && complete.IsName(code):
		return "-- " + code
	}
	return "show(" + code + closer
}

func isReturn(s ast.Stmt) bool {
	_, is := s.(*ast.ReturnStmt)
	return is
}

func (t *Terminal) save(name string) error {
	if name == "" {
		return errors.New(".save needs a name, as in .save mine")
	}
	if len(t.kept) == 0 {
		return errors.New("there is nothing to save yet")
	}
	path, runAs, err := library.NewRecipePath(name)
	if err != nil {
		return err
	}
	if t.session.OnEvidence(path) {
		return fmt.Errorf("%s would be stored on the evidence; give a path on another disk", path)
	}
	command := "extlab run " + text.ShellWord(runAs) + " " + cmp.Or(t.Demo, "IMAGE")
	for _, file := range t.hostFiles {
		command += " " + strings.ToUpper(file)
	}
	if slices.ContainsFunc(t.kept, func(k kept) bool { return writesFiles.MatchString(k.Code) }) {
		command += " -o DIR"
	}
	if err := library.Create(path, t.transcribe(command)); err != nil {
		return err
	}
	t.Tell(fmt.Sprintf("Saved %s to %s. Run it with: %s\n", text.Count(int64(len(t.kept)), "statement"),
		text.Message(path), t.Page.Code(text.Message(command))))
	for _, module := range t.VM.FolderModules() {
		if !strings.HasPrefix(absolute(module), filepath.Dir(absolute(path))+string(filepath.Separator)) {
			t.Console.Warn("a recipe finds modules only in its own folder; copy " + text.Terminal(module) + " there")
		}
	}
	return nil
}

// transcribe returns the recipe that does what was typed.
func (t *Terminal) transcribe(command string) string {
	var head, body strings.Builder
	for i, k := range t.kept {
		body.WriteString(k.lua(i == len(t.kept)-1) + "\n")
	}
	chunk, _ := vm.Parse("", []byte(body.String())) // running it reports any fault
	if library.FindDeclaration(chunk, "recipe") == nil {
		head.WriteString(t.declaration(command))
	}
	declared := head.Len()
	for _, name := range slices.Sorted(maps.Keys(t.borrowed)) {
		if name != "_" {
			fmt.Fprintf(&head, "local %s = require(%q)\n", name, name)
		}
	}
	if slices.ContainsFunc(t.kept, func(k kept) bool { return k.needed }) {
		head.WriteString("local _\n")
	}
	if head.Len() > declared {
		head.WriteString("\n")
	}
	return head.String() + body.String()
}

// declaration returns the start of a saved recipe. Each file that .file opened becomes an argument.
func (t *Terminal) declaration(command string) string {
	fields := fmt.Sprintf("  summary = \"Saved from the shell\",\n  example = %q,\n", command)
	if t.session.Opened("fs") == nil {
		fields += "  needs = \"image\",\n"
	}
	if t.hostFiles == nil {
		return "recipe {\n" + fields + "}\n\n"
	}
	var arguments, variables string
	for _, name := range t.hostFiles {
		arguments += fmt.Sprintf("    { name = %q, type = \"file\", positional = true, required = true },\n", name)
		variables += fmt.Sprintf("local %s = given.%[1]s\n", name)
	}
	return "local given = recipe {\n" + fields + "  arguments = {\n" + arguments + "  },\n}\n" + variables + "\n"
}

package mount

import (
	"fmt"
	"io/fs"
	"strconv"

	lua "github.com/yuin/gopher-lua"

	"extlab/host/internal/vm"
	"extlab/parsers/ext"
	"extlab/parsers/past"
)

// state is the file system at one moment, or now.
type state struct {
	*past.View
	tree     *tree
	ids      uint64
	sequence uint32
}

func (s *state) isPast() bool { return s.Moment != past.Latest }

func (s *state) root() *inode { return &inode{state: s, number: ext.RootInode} }

// name returns the state's place in the mount.
func (s *state) name() string {
	if s.isPast() {
		return fmt.Sprint("at/", s.sequence)
	}
	return "now"
}

// judge returns the verdict on a file's content at this moment and the reason for it, as `extract --at` would.
func (s *state) judge(number uint32) (verdict, reason string, err error) {
	t := s.tree
	_, err = t.VM.Call(t.ctx, t.VM.L.NewFunction(func(state *lua.LState) int {
		then := vm.CallMethod(state, t.FS, "at", lua.LNumber(s.sequence))
		inode := vm.CallMethod(state, then, "inode", lua.LNumber(number))
		judge := state.GetField(t.VM.Require(state, "internal.standing"), "judge")
		// Without Protect it raises.
		_ = state.CallByParam(lua.P{Fn: judge, NRet: 2}, then, inode, vm.CallMethod(state, inode, "content"))
		verdict, reason = state.Get(-2).String(), state.Get(-1).String()
		return 0
	}))
	return verdict, reason, err
}

// moments is the folder at/, which has a folder for each transaction that took effect.
type moments struct {
	made
	tree *tree
}

func (m *moments) idsOf(sequence uint32) uint64 {
	return firstMomentIDs + uint64(sequence-m.tree.volume.Commits()[0].Sequence)<<32
}

func (m *moments) list() (entries []entry, _ error) {
	add := func(sequence uint32) {
		entries = append(entries, entry{fmt.Sprint(sequence), m.idsOf(sequence) | ext.RootInode, ext.Directory})
	}
	commits := m.tree.volume.Commits()
	for _, t := range commits {
		add(t.Sequence)
	}
	if len(commits) > 0 {
		// A crash can leave the fast commits of one more.
		running := commits[len(commits)-1].Sequence + 1
		if _, err := m.tree.volume.MomentAt(running); err == nil {
			add(running)
		}
	}
	return entries, nil
}

func (m *moments) child(name string) (node, error) {
	number, err := strconv.ParseUint(name, 10, 32)
	if err != nil || name != fmt.Sprint(number) {
		return nil, fs.ErrNotExist
	}
	volume, sequence := m.tree.volume, uint32(number)
	moment, err := volume.MomentAt(sequence)
	if err != nil {
		return nil, fs.ErrNotExist
	}
	return (&state{View: volume.At(moment), tree: m.tree, ids: m.idsOf(sequence), sequence: sequence}).root(), nil
}

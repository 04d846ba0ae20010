package bindings

import lua "github.com/yuin/gopher-lua"

func defineVolumeJournal() {
	volumeClass.field("journal_uuid", "string", "The UUID of its file system's journal, if that is a device of its own.", func(_ call, v *volume) lua.LValue {
		if super := v.super(); super.JournalInode == 0 {
			return word(super.JournalUUID)
		}
		return lua.LNil
	})
}

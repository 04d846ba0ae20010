package filetype

import "extlab/parsers/internal/round"

// Compiled descriptions of terminals: term(5) of ncurses. A second part may hold capabilities that have no number.

const terminfoHead = 12

func terminfoHeader(head []byte) bool {
	names := le16(head[2:])
	return names > 1 && names <= 512 && head[terminfoHead+names-1] == 0 && printable(head[terminfoHead:][:names-1]) &&
		max(le16(head[4:]), le16(head[6:])) < 64 && le16(head[8:]) < 512
}

func measureTerminfo(s *source) (Found, bool) {
	const checked = "only its headers, which give its size"
	head := s.field(terminfoHead)
	numberSize := 2 * int64(head[1])
	size := round.Up(terminfoHead+le16(head[2:])+le16(head[4:]), 2) +
		numberSize*le16(head[6:]) + 2*le16(head[8:]) + le16(head[10:])
	if more := s.peekAt(round.Up(size, 2), 10); len(more) == 10 && !onBlockBoundary(size) {
		flags, numbers, texts := le16(more), le16(more[2:]), le16(more[4:])
		if names := flags + numbers + texts; names > 0 && le16(more[6:]) >= names && le16(more[6:]) <= names+texts {
			size = round.Up(size, 2) + 10 + round.Up(flags, 2) + numberSize*numbers + 2*(texts+names) + le16(more[8:])
		}
	}
	return foundStated(size, "terminfo", checked), true
}

package console

import "golang.org/x/sys/windows"

// enableEscapes asks the console to obey escape sequences, which it otherwise prints.
func enableEscapes(fd uintptr) bool {
	var mode uint32
	return windows.GetConsoleMode(windows.Handle(fd), &mode) == nil &&
		windows.SetConsoleMode(windows.Handle(fd), mode|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING) == nil
}

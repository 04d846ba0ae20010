// Package oserror words the errors of the host's files.
package oserror

import (
	"errors"
	"io/fs"
)

// Cause drops the operation and the unquoted path that package os puts in an error. Our own messages give them better.
func Cause(err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		return inner.Err
	}
	return err
}

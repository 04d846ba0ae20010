//go:build !linux && !darwin

package mount

import "errors"

const unmounter = "umount"

func start(string, *tree) (server, error) {
	return nil, errors.New("extlab has FUSE only on Linux and macOS: on Windows, install WSL 2 and run it there")
}

func isAbandoned(error) bool { return false }

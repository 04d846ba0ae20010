//go:build !unix

package main

import "testing"

func diskUsage(*testing.T, string) (bytes int64, known bool) { return 0, false }

//go:build manual

package main

import (
	"log"
	"os"

	"github.com/spf13/cobra/doc"

	"extlab/host"
)

// With this build tag the program writes its man pages to a folder and ends. It
// keeps the generator out of the program that people run.
func init() {
	root, err := (&cli{options: host.Options{Version: version()}}).root(nil)
	if err == nil {
		root.DisableAutoGenTag = true
		err = doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "extlab " + version(), Manual: "extlab manual"}, os.Args[1])
	}
	if err != nil {
		log.Fatal(err)
	}
	os.Exit(done)
}

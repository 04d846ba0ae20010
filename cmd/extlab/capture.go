package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"extlab/host"
)

// captureFlags are those of recover that change which blocks it reads.
var captureFlags = []string{"path", "after", "before", "deep", "no_infer"}

// addCapture adds `extlab capture`, which saves what `recover --versions` reads.
func (c *cli) addCapture(root *cobra.Command, words []string) error {
	if len(words) > 0 && slices.Contains([]string{"recover", "eval", "run"}, words[0]) {
		return nil // These are run in loops, and would read a recipe for nothing.
	}
	procedure, err := host.BuiltIn("recover_deleted")
	if err != nil {
		return err
	}
	offered := *procedure
	offered.Summary = "Save what recovery needs from a volume, to recover from it elsewhere or later"
	offered.Description = "It saves the journal, the metadata and the freed blocks that `recover` reads,\n" +
		"in that order, to DIR. Every command then takes DIR as its IMAGE.\nWhat was not captured is unreadable there."
	offered.Example = "extlab capture demo:ext4 -o saved\nsudo extlab capture --mounted /srv -o /dev/shm/saved"
	offered.Arguments = slices.DeleteFunc(slices.Clone(procedure.Arguments), func(a host.Argument) bool {
		return !slices.Contains(captureFlags, a.Name)
	})
	command, err := c.commandFor(root, "capture", &offered, func(ctx context.Context, given map[string][]string) error {
		given["versions"] = []string{"true"}
		return host.Capture(ctx, c.options, procedure, given)
	})
	if err == nil {
		command.Use, command.GroupID = "capture IMAGE -o DIR", recovering
		root.AddCommand(command)
	}
	return err
}

package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"extlab/host"
)

// mountedFlags are the flags of `recover` that `mount` takes too. They say what deleted/ holds.
var mountedFlags = []string{"versions", "all", "deep", "no_infer"}

// mountCommand reads the recipe of `recover` only if the command line can mean `mount`.
func (c *cli) mountCommand(words []string) (*cobra.Command, error) {
	command := &cobra.Command{
		Use: "mount IMAGE DIR", GroupID: inspecting,
		Short: "Let any program read the files: as they are, the deleted ones, and as they were",
		Long: "Serve the evidence on DIR through FUSE, read-only, until Ctrl-C or umount ends it.\n\n" +
			"  now/          the files as a mount would show them\n" +
			"  deleted/      what `extlab recover -o` would write; the flags below are for this\n" +
			"  at/SEQUENCE/  the files as each transaction in the journal left them\n\n" +
			"The extended attribute user.extlab.verdict says how far a file of the past can be trusted.",
		Example: "  extlab mount disk.img evidence\n  grep -r invoice evidence/deleted    # in another terminal",
	}
	if !slices.Contains(words, "mount") {
		command.RunE = func(command *cobra.Command, _ []string) error { return command.Help() }
		return command, nil
	}
	recipe, err := host.BuiltIn("recover_deleted")
	if err != nil {
		return nil, err
	}
	given := map[string][]string{}
	for _, a := range recipe.Arguments {
		if slices.Contains(mountedFlags, a.Name) {
			command.Flags().VarPF(parsed{placeholder(a), func(word string) error {
				given[a.Name] = append(given[a.Name], word)
				return nil
			}}, strings.TrimPrefix(a.Spelled(), "--"), "", argumentHelp(a)).NoOptDefVal = "true"
		}
	}
	command.RunE = func(_ *cobra.Command, words []string) error {
		switch {
		case len(words) != 2:
			return host.Usagef("mount takes an IMAGE and the folder DIR to mount it on")
		case c.options.Output != "":
			return host.Usagef("mount writes nothing; leave out -o, or copy files out with `extlab extract`")
		case c.options.At != "":
			return host.Usagef("leave out --at: the mount has every moment, under at/")
		}
		ctx, stop := interruptible()
		defer stop()
		c.options.Image = words[0]
		return host.Mount(ctx, c.options, words[1], recipe, given)
	}
	return command, nil
}

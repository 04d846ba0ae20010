package main

import (
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"extlab/host"
	"extlab/internal/text"
)

// The groups in which help lists the commands.
const (
	recovering = "recovering"
	inspecting = "inspecting"
	scripting  = "scripting"
	teaching   = "teaching"
)

// recipeCommands are the commands that are built-in recipes.
var recipeCommands = []struct{ command, recipe, group string }{
	{"recover", "recover_deleted", recovering},
	{"history", "history", recovering},
	{"carve inodes", "carve_inodes", recovering},
	{"carve free", "carve_free", recovering},
	{"report", "report", recovering},
	{"volumes", "volumes", inspecting},
	{"info", "info", inspecting},
	{"ls", "ls", inspecting},
	{"stat", "stat", inspecting},
	{"cat", "cat", inspecting},
	{"extract", "extract", inspecting},
	{"block", "block", inspecting},
	{"journal", "journal", inspecting},
	{"audit", "audit", inspecting},
	{"verify", "verify", inspecting},
}

func init() { cobra.EnableCommandSorting = false }

type cli struct {
	options host.Options
	// beforeRun, if set, may change the options and the arguments of a recipe, or refuse them.
	beforeRun func(command *cobra.Command, given map[string][]string) error
}

// execute runs the command line, and returns the name of the command that it chose.
func (c *cli) execute(arguments []string) (string, error) {
	arguments = helpOnRecipe(arguments)
	root, err := c.root(positionals(arguments))
	if err != nil {
		return "extlab", err
	}
	root.SetArgs(append([]string{}, arguments...)) // never nil, which would mean the process's own
	command, err := root.ExecuteC()
	return command.CommandPath(), err
}

// helpOnRecipe turns `extlab help NAME` and `extlab help run NAME` into the help of that recipe, if it is no command.
func helpOnRecipe(arguments []string) []string {
	words := positionals(arguments)
	if len(words) == 3 && words[0] == "help" && words[1] == "run" {
		return []string{"run", words[2], "--help"}
	}
	if len(words) != 2 || words[0] != "help" || !slices.Contains(host.RecipeNames(), words[1]) {
		return arguments
	}
	root, err := new(cli).root(nil)
	if err != nil || slices.ContainsFunc(root.Commands(), func(c *cobra.Command) bool { return c.Name() == words[1] }) {
		return arguments
	}
	return []string{"run", words[1], "--help"}
}

// positionals returns the words that are no common flag or its value. They say
// which recipe to read, before that recipe's own flags are known.
func positionals(arguments []string) []string {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.ParseErrorsAllowlist.UnknownFlags = true
	flags.BoolP("help", "h", false, "")
	new(cli).addCommonFlags(flags)
	_ = flags.ParseAll(arguments, func(*pflag.Flag, string) error { return nil }) // the real parse reports any fault
	return flags.Args()
}

// root builds the tree of commands for a command line with these positional words.
func (c *cli) root(words []string) (*cobra.Command, error) {
	root := &cobra.Command{
		Use:   "extlab",
		Short: "A read-only forensic workbench for ext2, ext3 and ext4",
		Long: "extlab recovers deleted files and their history from the journal of an ext2, ext3 or ext4\n" +
			"volume. It never writes to the evidence. IMAGE is a device, an image, or one of the small\n" +
			"built-in demo:ext4, demo:ext3, demo:external and demo:old.",
		Example:       "  extlab recover demo:ext4 -o recovered\n  extlab history demo:ext4\n  extlab demo:ext4\n  extlab learn",
		Version:       c.options.Version,
		SilenceErrors: true, SilenceUsage: true,
	}
	makeGroup(root)
	c.openImages(root)
	root.SetUsageFunc(printUsage)
	root.SetIn(c.options.Stdin)
	root.SetOut(c.options.Stdout)
	root.SetErr(c.options.Stderr)
	root.SetVersionTemplate("extlab {{.Version}}\n")
	root.SetFlagErrorFunc(flagError)
	c.addCommonFlags(root.PersistentFlags())
	root.AddGroup(
		&cobra.Group{ID: recovering, Title: "Recover the past:"},
		&cobra.Group{ID: inspecting, Title: "Inspect:"},
		&cobra.Group{ID: scripting, Title: "Work in Lua:"},
		&cobra.Group{ID: teaching, Title: "Learn and teach:"})
	if err := c.addRecipeCommands(root, words); err != nil {
		return nil, err
	}
	mount, err := c.mountCommand(words)
	if err != nil {
		return nil, err
	}
	root.AddCommand(mount)
	if err := c.addCapture(root, words); err != nil {
		return nil, err
	}
	runner, err := c.runCommand(root, words)
	if err != nil {
		return nil, err
	}
	root.AddCommand(c.shellCommand(), c.evalCommand(), runner, c.recipesCommand(), c.learnCommand(), flagsTopic(root))
	root.AddCommand(c.exerciseCommand(), c.demosCommand())
	return root, nil
}

// makeGroup makes a command that only holds others.
func makeGroup(command *cobra.Command) {
	command.Args = cobra.ArbitraryArgs
	command.RunE = func(command *cobra.Command, words []string) error {
		if len(words) == 0 {
			return command.Help()
		}
		if !command.HasParent() && slices.Contains(host.RecipeNames(), words[0]) {
			return host.Usagef("there is no command %q, but there is a recipe; try `extlab run %[1]s`", words[0])
		}
		var names []string
		for _, sub := range command.Commands() {
			names = append(names, sub.Name())
		}
		if near := text.Nearest(words[0], names); near != "" {
			return host.Usagef("there is no command %q; did you mean %q?", words[0], near)
		}
		return host.Usagef("there is no command %q", words[0])
	}
}

func flagError(command *cobra.Command, err error) error {
	var names []string
	command.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, "--"+flag.Name) })
	unknown, ok := strings.CutPrefix(err.Error(), "unknown flag: ")
	if ok && (unknown == "--path" || unknown == "--inode") && strings.Contains(command.Use, "PATH|INODE") {
		return host.Usagef("%w; give the path or the inode after IMAGE, without a flag", err)
	}
	if ok && text.Nearest(unknown, names) != "" {
		return host.Usagef("%w; did you mean %s?", err, text.Nearest(unknown, names))
	}
	return host.Usagef("%w", err)
}

// addRecipeCommands reads only the recipes that the command line can mean.
func (c *cli) addRecipeCommands(root *cobra.Command, words []string) error {
	chosen := func(command string) bool { return len(words) > 0 && strings.Fields(command)[0] == words[0] }
	carve := &cobra.Command{Use: "carve", Short: "Recover without the journal or the superblock", GroupID: recovering}
	makeGroup(carve)
	narrow := slices.ContainsFunc([]string{"eval", "run", "shell", "recipes", "learn"}, chosen) || len(words) > 0 && looksLikeImage(words[0])
	for _, entry := range recipeCommands {
		narrow = narrow || chosen(entry.command)
	}
	for _, entry := range recipeCommands {
		if narrow && !chosen(entry.command) {
			continue
		}
		recipe, err := host.BuiltIn(entry.recipe)
		if err != nil {
			return err
		}
		name, carves := strings.CutPrefix(entry.command, "carve ")
		command, err := c.recipeCommand(root, name, recipe)
		if err != nil {
			return err
		}
		if !carves {
			command.GroupID = entry.group
			root.AddCommand(command)
			continue
		}
		if carve.AddCommand(command); !carve.HasParent() {
			root.AddCommand(carve)
		}
	}
	return nil
}

func (c *cli) evalCommand() *cobra.Command {
	return &cobra.Command{
		Use: "eval IMAGE CODE", GroupID: scripting,
		Short:   "Run a piece of Lua and show its value",
		Example: "  extlab eval demo:ext4 'fs.superblock.block_size'\n  extlab eval demo:ext4 'fs:deleted()' --format jsonl",
		RunE: func(_ *cobra.Command, words []string) error {
			if len(words) != 2 {
				return host.Usagef("eval takes an IMAGE and one piece of CODE, in quotes")
			}
			ctx, stop := interruptible()
			defer stop()
			c.options.Image = words[0]
			return host.Eval(ctx, c.options, words[1])
		},
	}
}

// recipeName lets a command's name stand for its recipe, unless a recipe has that name.
func recipeName(name string) string {
	for _, entry := range recipeCommands {
		if entry.command == name && !slices.Contains(host.RecipeNames(), name) {
			return entry.recipe
		}
	}
	return name
}

// runCommand is `extlab run`, with the recipe that the command line names as its one subcommand.
func (c *cli) runCommand(root *cobra.Command, words []string) (*cobra.Command, error) {
	runner := &cobra.Command{
		Use: "run RECIPE IMAGE [ARGUMENTS]", GroupID: scripting,
		Short:             "Run a recipe: a file, or one found by its name",
		Example:           "  extlab run recover_deleted demo:ext4\n  extlab run ./mine.lua demo:ext4 --help",
		Args:              cobra.ArbitraryArgs,
		RunE:              func(*cobra.Command, []string) error { return host.Usagef("run takes a RECIPE first, then an IMAGE") },
		ValidArgsFunction: oneOf(host.RecipeNames),
	}
	completing := len(words) > 0 && strings.HasPrefix(words[0], cobra.ShellCompRequestCmd)
	if completing {
		words = words[1:max(1, len(words)-1)]
	}
	if len(words) < 2 || words[0] != "run" {
		return runner, nil
	}
	recipe, err := host.FindRecipe(recipeName(words[1]))
	if err != nil {
		return nil, err
	}
	command, err := c.recipeCommand(root, strings.ReplaceAll(words[1], " ", "_"), recipe)
	if err != nil {
		return nil, err
	}
	if command.Name() != words[1] {
		command.Aliases = []string{words[1]} // a command's name ends at the first space
	}
	runner.AddCommand(command)
	return runner, nil
}

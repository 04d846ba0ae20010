package main

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"extlab/host"
	"extlab/internal/text"
)

func (c *cli) shellCommand() *cobra.Command {
	return &cobra.Command{
		Use: "shell IMAGE", GroupID: scripting,
		Short: "Explore an image at a Lua prompt",
		Long: "Explore an image at a Lua prompt. `extlab IMAGE` does the same.\n\n" +
			"help() there describes everything. Input from a pipe or a file runs as a script.",
		Example: "  extlab shell demo:ext4\n  extlab shell demo:ext4 -o found\n  echo 'fs:deleted()' | extlab shell demo:ext4",
		RunE:    func(_ *cobra.Command, words []string) error { return c.shell(words) },
	}
}

func (c *cli) shell(words []string) error {
	if len(words) == 0 {
		return host.Usagef("IMAGE is missing; to try extlab, give demo:ext4")
	}
	if len(words) > 1 {
		return host.Usagef("%q is one argument too many; a command comes before its IMAGE", words[1])
	}
	ctx, stop := promptable(c.options)
	defer stop()
	c.options.Image = words[0]
	return host.Shell(ctx, c.options)
}

// looksLikeImage tells an image from a mistyped command.
func looksLikeImage(word string) bool { return strings.ContainsAny(word, `./\:`) }

// openImages makes `extlab IMAGE` start the shell.
func (c *cli) openImages(root *cobra.Command) {
	otherwise := root.RunE
	root.RunE = func(command *cobra.Command, words []string) error {
		if len(words) > 0 {
			if info, err := os.Stat(words[0]); err == nil && !info.IsDir() || looksLikeImage(words[0]) {
				return c.shell(words)
			}
		}
		return otherwise(command, words)
	}
}

// oneOf completes a command's first word with a name, or with a file.
func oneOf(names func() []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, words []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(words) > 0 {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return names(), cobra.ShellCompDirectiveDefault
	}
}

func takesName(_ *cobra.Command, words []string) error {
	if len(words) != 1 {
		return host.Usagef("give one NAME, or the path of a .lua file")
	}
	return nil
}

func (c *cli) recipesCommand() *cobra.Command {
	recipes := &cobra.Command{
		Use: "recipes", GroupID: scripting,
		Short: "List, read, start and test recipes",
		Long: "List the recipes that `extlab run` finds by name: those in the folders of EXTLAB_PATH,\n" +
			"in extlab/recipes in your config folder, and built in.",
		Example: "  extlab recipes\n  extlab recipes show history\n  extlab recipes new mine\n  extlab recipes test FOLDER",
	}
	makeGroup(recipes)
	tag := recipes.Flags().String("tag", "", "list only the recipes that have this `TAG`")
	unknown := recipes.RunE
	recipes.RunE = func(command *cobra.Command, words []string) error {
		if len(words) > 0 {
			return unknown(command, words)
		}
		return host.ListTaggedRecipes(command.Context(), c.options, *tag)
	}
	recipes.AddCommand(&cobra.Command{
		Use: "show NAME", Short: "Print a recipe's source",
		Args: takesName, ValidArgsFunction: oneOf(host.RecipeNames),
		RunE: func(_ *cobra.Command, words []string) error { return host.ShowRecipe(c.options, recipeName(words[0])) },
	}, &cobra.Command{
		Use: "new NAME", Short: "Start a recipe in your config folder, or at a path that ends in .lua",
		Args: takesName,
		RunE: func(_ *cobra.Command, words []string) error {
			path, runAs, err := host.NewRecipe(words[0])
			if err != nil {
				return err
			}
			fmt.Fprintln(c.options.Stdout, text.Message(path))
			if !c.options.Quiet {
				fmt.Fprintf(c.options.Stderr, "Edit it, and try it with `extlab run %s demo:ext4`.\n", text.Message(runAs))
			}
			return nil
		},
	}, c.recipesTestCommand(), &cobra.Command{
		Use: "types", Short: "Print definitions of the Lua API, for an editor with the language server LuaLS",
		Example: "  mkdir -p types && extlab recipes types > types/extlab.lua",
		RunE: func(_ *cobra.Command, words []string) error {
			if len(words) > 0 {
				return host.Usagef("%q is one argument too many", words[0])
			}
			_, err := io.WriteString(c.options.Stdout, host.Types())
			return err
		},
	})
	return recipes
}

func (c *cli) learnCommand() *cobra.Command {
	return &cobra.Command{
		Use: "learn [LESSON] [IMAGE]", GroupID: teaching,
		Short: "Learn the method step by step, on a demo or on your own image",
		Long: "Learn the method step by step. LESSON is a number, a name or a file; without one, the\n" +
			"lessons are listed. Without a terminal, a lesson prints straight through as a handout.",
		Example:           "  extlab learn\n  extlab learn 1\n  extlab learn recovery disk.img\n  extlab learn journal > handout.txt",
		ValidArgsFunction: oneOf(host.LessonNames),
		RunE: func(command *cobra.Command, words []string) error {
			switch {
			case len(words) == 0:
				return host.ListLessons(command.Context(), c.options)
			case len(words) > 2:
				return host.Usagef("%q is one argument too many", words[2])
			case looksLikeImage(words[0]) && !strings.HasSuffix(words[0], ".lua"):
				return host.Usagef("the LESSON comes first, as in `extlab learn 1 %s`", words[0])
			case len(words) == 2:
				c.options.Image = words[1]
			}
			ctx, stop := promptable(c.options)
			defer stop()
			return host.Learn(ctx, c.options, words[0])
		},
	}
}

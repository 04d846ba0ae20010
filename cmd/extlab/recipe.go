package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"extlab/host"
)

// reservedFlags are those that no recipe may take, or it could switch off a limit that the user set. The list never
// grows: a recipe's flag hides any common flag that is added later, so that the recipe keeps working.
var reservedFlags = []string{
	"help", "journal", "volume", "offset", "at", "no-replay", "allow-outside", "format", "tz", "with-image",
	"output", "max-output", "quiet", "timeout", "memory", "trust",
}

// recipeCommand makes a command, with its flags and its help, from a recipe's declaration.
func (c *cli) recipeCommand(root *cobra.Command, name string, recipe *host.Recipe) (*cobra.Command, error) {
	return c.commandFor(root, name, recipe, func(ctx context.Context, given map[string][]string) error {
		return host.Run(ctx, c.options, recipe, given)
	})
}

// action is what a command does with the words that were given for each of its arguments.
type action func(ctx context.Context, given map[string][]string) error

// commandFor makes a command that has a recipe's flags and help.
func (c *cli) commandFor(root *cobra.Command, name string, recipe *host.Recipe, do action) (*cobra.Command, error) {
	given := map[string][]string{}
	command := &cobra.Command{
		Use: usage(name, recipe), Short: recipe.Summary, Long: longHelp(recipe), Example: indent(recipe.Example),
		RunE: func(command *cobra.Command, words []string) error {
			if len(words) == 0 {
				return host.Usagef("IMAGE is missing; to try extlab, give demo:ext4")
			}
			if err := assign(recipe, words[1:], given); err != nil {
				return err
			}
			if c.options.Image = words[0]; c.beforeRun != nil {
				if err := c.beforeRun(command, given); err != nil {
					return err
				}
			}
			ctx, stop := interruptible()
			defer stop()
			return do(ctx, given)
		},
	}
	command.Flags().SortFlags = false
	for _, a := range recipe.Arguments {
		if a.Positional {
			continue
		}
		flagName, common := strings.TrimPrefix(a.Spelled(), "--"), root.PersistentFlags()
		if slices.Contains(reservedFlags, flagName) || a.Short == "h" || common.ShorthandLookup(a.Short) != nil {
			return nil, fmt.Errorf("%s.lua: the flag of argument %s is one of extlab's own; choose another", recipe.Name, a.Name)
		}
		flag := command.Flags().VarPF(parsed{placeholder(a), func(word string) error {
			given[a.Name] = append(given[a.Name], word)
			return nil
		}}, flagName, a.Short, argumentHelp(a))
		if a.Type == "boolean" {
			flag.NoOptDefVal = "true"
		}
		if a.Choices != nil {
			_ = command.RegisterFlagCompletionFunc(flagName, cobra.FixedCompletions(a.Choices, cobra.ShellCompDirectiveNoFileComp)) // the flag is new
		}
	}
	return command, nil
}

// assign gives the words after the image to the positional arguments.
func assign(recipe *host.Recipe, words []string, given map[string][]string) error {
	for _, a := range recipe.Arguments {
		if !a.Positional || len(words) == 0 {
			continue
		}
		taken := 1
		if a.Many {
			taken = len(words)
		}
		given[a.Name], words = words[:taken], words[taken:]
	}
	if len(words) == 0 {
		return nil
	}
	meant := "--path"
	if strings.Trim(words[0], "0123456789") == "" {
		meant = "--inode"
	}
	if slices.ContainsFunc(recipe.Arguments, func(a host.Argument) bool { return a.Spelled() == meant }) {
		return host.Usagef("%q is one argument too many; did you mean it for %s?", words[0], meant)
	}
	return host.Usagef("%q is one argument too many", words[0])
}

func usage(name string, recipe *host.Recipe) string {
	words := []string{name, "IMAGE"}
	var flags []string // those that must be given
	for _, a := range recipe.Arguments {
		word := a.Spelled()
		if a.Many {
			word += "..."
		}
		if a.Positional && !a.Required {
			word = "[" + word + "]"
		}
		if a.Positional {
			words = append(words, word)
		} else if a.Required && a.Type == "boolean" {
			flags = append(flags, a.Spelled())
		} else if a.Required {
			flags = append(flags, a.Spelled(), placeholder(a))
		}
	}
	return strings.Join(append(words, flags...), " ")
}

func longHelp(recipe *host.Recipe) string {
	paragraphs := []string{recipe.Summary, recipe.Description}
	for _, a := range recipe.Arguments {
		if a.Positional && a.Help != "" {
			paragraphs = append(paragraphs, a.Spelled()+": "+argumentHelp(a))
		}
	}
	var about []string
	for _, fact := range [][2]string{
		{"Version", recipe.Version}, {"Author", recipe.Author}, {"Tags", strings.Join(recipe.Tags, ", ")},
	} {
		if fact[1] != "" {
			about = append(about, fact[0]+": "+fact[1])
		}
	}
	paragraphs = append(paragraphs, strings.Join(about, "\n"))
	return strings.Join(slices.DeleteFunc(paragraphs, func(p string) bool { return p == "" }), "\n\n")
}

func placeholder(a host.Argument) string {
	if a.Choices != nil && a.Type == "string" {
		return "CHOICE"
	}
	switch a.Type {
	case "boolean":
		return "bool"
	case "integer", "number":
		return "N"
	case "path_or_inode":
		return "PATH|INODE"
	case "string":
		return "TEXT"
	}
	return strings.ToUpper(a.Type)
}

func argumentHelp(a host.Argument) string {
	help := strings.ReplaceAll(a.Help, "`", "'") // pflag takes a word in backquotes for the placeholder
	if a.Choices != nil {
		help += ": " + strings.Join(a.Choices, ", ")
	}
	if a.Default != "" {
		help += " (default " + a.Default + ")"
	}
	if a.Required && !a.Positional {
		help += " (required)"
	}
	if a.Many && !a.Positional {
		help += " (may be repeated)"
	}
	return strings.TrimSpace(help)
}

func indent(lines string) string {
	if lines == "" {
		return ""
	}
	return "  " + strings.ReplaceAll(lines, "\n", "\n  ")
}

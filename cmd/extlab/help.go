package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"extlab/host"
	"extlab/internal/text"
)

const helpWidth = 100

// everyday are the common flags that each command's help describes. `extlab help flags` has them all.
var everyday = []string{"output", "format", "journal", "volume"}

func flagsTopic(root *cobra.Command) *cobra.Command {
	topic := &cobra.Command{Use: "flags", Short: "The flags that every command takes"}
	topic.SetHelpFunc(func(command *cobra.Command, _ []string) {
		fmt.Fprintf(command.OutOrStdout(), "Every command takes these, before or after its arguments:\n%s", root.PersistentFlags().FlagUsagesWrapped(helpWidth))
	})
	return topic
}

// printUsage puts a command's own flags first, and keeps the common ones short.
func printUsage(command *cobra.Command) error {
	sections := []string{"Usage:\n  " + usageLine(command) + "\n"}
	add := func(title, body string) {
		if body != "" {
			sections = append(sections, title+"\n"+body)
		}
	}
	for _, group := range command.Groups() {
		add(group.Title, commandList(command, group.ID))
	}
	if command.HasParent() {
		add("Commands:", commandList(command, ""))
	} else {
		add("Also:", commandList(command, ""))
	}
	if !command.HasParent() || command.Name() == "run" && command.Parent() == command.Root() {
		add("Recipes, for `extlab run NAME` (`extlab help NAME` describes one):", recipeList())
	}
	if command.HasExample() {
		add("Examples:", command.Example+"\n")
	}
	isOwn := func(name string) bool { return command.LocalNonPersistentFlags().Lookup(name) != nil }
	add("Flags:", flagList(command.Flags(), func(name string) bool { return isOwn(name) && name != "help" }))
	if opensImage := strings.Contains(command.Use, "IMAGE"); opensImage || !command.HasParent() {
		add("Common flags (`extlab help flags` lists all):", flagList(command.Root().PersistentFlags(), func(name string) bool {
			return slices.Contains(everyday, name) && !isOwn(name)
		}))
	}
	_, err := fmt.Fprint(command.OutOrStderr(), strings.Join(sections, "\n"))
	return err
}

func usageLine(command *cobra.Command) string {
	if !command.HasParent() {
		return "extlab COMMAND IMAGE [flags]\n  extlab IMAGE [flags]    (the shell)"
	}
	return command.UseLine()
}

func commandList(parent *cobra.Command, group string) (list string) {
	for _, command := range parent.Commands() {
		if command.GroupID == group && (command.IsAvailableCommand() || command.Name() == "help") {
			list += fmt.Sprintf("  %-*s %s\n", command.NamePadding(), command.Name(), command.Short)
		}
	}
	return list
}

// recipeList names the recipes that have no command of their own.
func recipeList() string {
	names := host.RecipeNames()
	for _, entry := range recipeCommands {
		names = slices.DeleteFunc(names, func(name string) bool { return name == entry.recipe })
	}
	lines := []string{" "}
	for _, name := range names {
		if len(lines[len(lines)-1])+len(name) >= helpWidth {
			lines = append(lines, " ")
		}
		lines[len(lines)-1] += " " + text.Terminal(name)
	}
	return strings.Join(lines, "\n") + "\n"
}

func flagList(flags *pflag.FlagSet, wanted func(name string) bool) string {
	chosen := pflag.NewFlagSet("", pflag.ContinueOnError)
	chosen.SortFlags = false
	flags.VisitAll(func(flag *pflag.Flag) {
		if wanted(flag.Name) {
			chosen.AddFlag(flag)
		}
	})
	return chosen.FlagUsagesWrapped(helpWidth)
}

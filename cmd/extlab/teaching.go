package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"extlab/host"
	"extlab/internal/text"
)

func (c *cli) exerciseCommand() *cobra.Command {
	exercise := &cobra.Command{
		Use: "exercise", GroupID: teaching,
		Short: "Give each student images of their own, and mark their answers",
		Example: "  extlab exercise new -o week3 --count 30\n" +
			"  extlab exercise check week3 handed-in",
	}
	makeGroup(exercise)
	exercise.AddCommand(c.newExerciseCommand(), c.checkExerciseCommand())
	return exercise
}

func (c *cli) newExerciseCommand() *cobra.Command {
	var plan host.ExercisePlan
	command := &cobra.Command{
		Use: "new -o DIR --count N", Short: "Make images and a task sheet for each student, and a key",
		Long: "Make images and a task sheet for each student in DIR/students, and the key\n" +
			"DIR/key.json. Names, contents, times and answers differ from student to student.",
		Example: "  extlab exercise new -o week3 --count 30\n" +
			"  extlab exercise new -o week4 --student s1041,s1187 --topic history,forgery",
		RunE: func(_ *cobra.Command, words []string) error {
			if len(words) > 0 {
				return host.Usagef("%q is one argument too many; give the folder with -o, and topics with --topic", words[0])
			}
			for _, list := range [][]string{plan.Students, plan.Topics} {
				for i := range list {
					list[i] = strings.TrimSpace(list[i])
				}
			}
			ctx, stop := interruptible()
			defer stop()
			return host.NewExercise(ctx, c.options, plan)
		},
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.IntVar(&plan.Count, "count", 0, "for `N` students, who are numbered")
	flags.StringSliceVar(&plan.Students, "student", nil, "for these `NAMES` instead, with commas between")
	flags.StringSliceVar(&plan.Topics, "topic", nil,
		"only these `TOPICS` (default all), of\n"+strings.Join(host.ExerciseTopics(), ", "))
	flags.StringVar(&plan.Seed, "seed", "", "a secret `TEXT` that decides the files (default random)")
	return command
}

func (c *cli) checkExerciseCommand() *cobra.Command {
	var details bool
	command := &cobra.Command{
		Use: "check DIR [ANSWERS...]", Short: "Mark the students' answers",
		Long: "Mark the students' answers. DIR is the exercise's folder, or its key.json.\n" +
			"ANSWERS are the files that were handed in, or folders of them. Without any,\n" +
			"those in DIR/students are marked.",
		Example: "  extlab exercise check week3 handed-in\n" +
			"  extlab exercise check week3 handed-in --details\n" +
			"  extlab exercise check week3 handed-in --format csv > marks.csv",
		RunE: func(command *cobra.Command, words []string) error {
			if len(words) == 0 {
				return host.Usagef("DIR is missing: give the folder that `extlab exercise new` wrote")
			}
			return host.CheckExercise(command.Context(), c.options, words[0], words[1:], details)
		},
	}
	command.Flags().BoolVar(&details, "details", false, "show each answer beside the right one")
	return command
}

func (c *cli) demosCommand() *cobra.Command {
	demos := &cobra.Command{
		Use: "demos", Aliases: []string{"demo"}, GroupID: teaching,
		Short:   "List the built-in images, or save one as a file",
		Example: "  extlab demos\n  extlab demos save ext3",
	}
	makeGroup(demos)
	unknown := demos.RunE
	demos.RunE = func(command *cobra.Command, words []string) error {
		if len(words) > 0 {
			return unknown(command, words)
		}
		return host.ListDemos(command.Context(), c.options)
	}
	demos.AddCommand(&cobra.Command{
		Use: "save NAME [FILE]", Short: "Save a demo as a raw image, for other tools",
		Long: "Save a demo as a raw image, for other tools. FILE is NAME.img unless you give another, and is\n" +
			"never replaced. A journal device is saved beside it, with -journal in its name.",
		Example:           "  extlab demos save ext3\n  extlab demos save external archive.img",
		ValidArgsFunction: oneOf(host.DemoNames),
		RunE: func(_ *cobra.Command, words []string) error {
			if len(words) < 1 || len(words) > 2 || c.options.Output != "" {
				return host.Usagef("give a demo's NAME and then perhaps a FILE, as in `extlab demos save ext3 disk.img`")
			}
			files, err := host.SaveDemo(words[0], strings.Join(words[1:], ""))
			for _, file := range files {
				fmt.Fprintln(c.options.Stdout, text.Message(file))
			}
			return err
		},
	})
	return demos
}

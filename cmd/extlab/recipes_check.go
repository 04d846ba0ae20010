package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	udiff "github.com/aymanbagabas/go-udiff"
	"github.com/spf13/cobra"

	"extlab/host"
	"extlab/internal/text"
)

// The stored results of NAME.lua are in tests/NAME.txt beside it, under this line.
const (
	resultsFolder  = "tests"
	resultsHeading = "# extlab recipe results, format 1\n"
)

// checker is `extlab recipes test`.
type checker struct {
	*cli
	update         bool
	passed, failed int
}

func (c *cli) recipesTestCommand() *cobra.Command {
	check := &checker{cli: c}
	command := &cobra.Command{
		Use: "test [FOLDER|RECIPE...]", Short: "Run recipes' examples, and compare what they print with stored results",
		Long: "Run each line of a recipe's example that starts with `extlab run`, and compare its records\n" +
			"with tests/NAME.txt beside the recipe. Without an argument, the recipes of this folder are tested.\n" +
			"An example can read only the demos and files in or below the recipe's folder.",
		Example:           "  extlab recipes test team-recipes --update\n  extlab recipes test team-recipes",
		ValidArgsFunction: oneOf(host.RecipeNames),
		RunE:              func(_ *cobra.Command, words []string) error { return check.all(words) },
	}
	command.Flags().BoolVar(&check.update, "update", false, "store the present results as the right ones")
	return command
}

func (c *checker) all(targets []string) error {
	if len(targets) == 0 {
		targets = []string{"."}
	}
	for _, target := range targets {
		for _, name := range recipesAt(target) {
			if err := c.one(name); errors.Is(err, errInterrupted) {
				return errInterrupted
			} else if err != nil {
				c.failed++
				c.say("FAIL  %s: %v", name, err)
			}
		}
	}
	switch {
	case c.failed > 0:
		return fmt.Errorf("%d of %s failed", c.failed, text.Count(int64(c.failed+c.passed), "recipe"))
	case c.passed == 0:
		return errors.New("no recipe there has an example that can be run, such as `extlab run NAME demo:ext4`")
	}
	return nil
}

// recipesAt returns the Lua files in a folder, or else the target itself.
func recipesAt(target string) (names []string) {
	entries, err := os.ReadDir(target)
	if err != nil {
		return []string{target}
	}
	for _, entry := range entries {
		if name := entry.Name(); strings.HasSuffix(name, ".lua") && !strings.HasPrefix(name, ".") {
			names = append(names, filepath.Join(target, name))
		}
	}
	return names
}

func (c *checker) say(format string, values ...any) {
	fmt.Fprintln(c.options.Stdout, text.Message(fmt.Sprintf(format, values...)))
}

// one tests a recipe. It passes over a module, a lesson or a plain script, which declare no example.
func (c *checker) one(name string) error {
	recipe, err := host.FindRecipe(name)
	if err != nil {
		return err
	} else if recipe.Origin == "" {
		return errors.New("it is built in, and so has no stored results")
	}
	folder, err := os.OpenRoot(filepath.Dir(recipe.Origin))
	if err != nil {
		return err
	}
	defer folder.Close()
	results, count, err := c.runExamples(folder, recipe)
	if err != nil {
		return err
	}
	path := filepath.Join(resultsFolder, recipe.Name+".txt")
	stored, err := readResults(folder, path)
	shownPath := filepath.Join(folder.Name(), path)
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case err != nil && !missing:
		return err
	case count == 0 && missing:
		if recipe.Summary != "" {
			c.say("skip  %s: it has no example that can be run", recipe.Name)
		}
		return nil
	case stored == results:
		c.say("ok    %s: %s", recipe.Name, text.Count(count, "example"))
	case c.update:
		err := cmp.Or(folder.MkdirAll(resultsFolder, 0o755), folder.WriteFile(path, []byte(results), 0o644))
		if err != nil {
			return err
		}
		c.say("saved %s: %s, in %s", recipe.Name, text.Count(count, "example"), shownPath)
	case missing:
		return fmt.Errorf("there is no %s yet; check the recipe, then store its results with --update", shownPath)
	default:
		return fmt.Errorf("its results have changed; if they are right, store them with --update\n%s",
			strings.TrimSuffix(udiff.Unified(shownPath, "now", stored, results), "\n"))
	}
	c.passed++
	return nil
}

// readResults reads stored results as git or an editor may have left them. It takes no other file for them, so that
// --update replaces nothing else.
func readResults(folder *os.Root, path string) (string, error) {
	if info, err := folder.Lstat(path); err != nil {
		return "", err
	} else if !info.Mode().IsRegular() {
		return "", fmt.Errorf("%s is not a plain file", path)
	}
	data, err := folder.ReadFile(path)
	if err == nil {
		data, err = io.ReadAll(text.Decoded(bytes.NewReader(data)))
	}
	stored := strings.TrimRight(string(data), "\n") + "\n"
	if err == nil && !strings.HasPrefix(stored, resultsHeading) {
		err = fmt.Errorf("%s holds no results that this extlab can read; move it away", path)
	}
	return stored, err
}

// runExamples returns what a recipe's examples give, as it is stored, and how many were run.
func (c *checker) runExamples(folder *os.Root, recipe *host.Recipe) (results string, count int64, err error) {
	results = resultsHeading
	for line := range strings.Lines(strings.ReplaceAll(recipe.Example, "\\\n", " ")) {
		line = strings.TrimPrefix(strings.TrimSpace(line), "$ ")
		words := shellWords(line)
		if len(words) < 3 || words[0] != "extlab" || words[1] != "run" {
			continue
		}
		if named := strings.TrimSuffix(filepath.Base(words[2]), ".lua"); named != recipe.Name {
			c.say("skip  %s: %s: it runs another recipe", recipe.Name, line)
			continue
		}
		result, err := example{c.options, folder, recipe}.run(words[3:])
		if errors.Is(err, errAbsent) {
			c.say("skip  %s: %s: %v", recipe.Name, line, err)
			continue
		} else if err != nil {
			return "", 0, fmt.Errorf("%s: %w", line, err)
		}
		results, count = results+"\n$ "+line+"\n"+result, count+1
	}
	return strings.TrimRight(results, "\n") + "\n", count, nil
}

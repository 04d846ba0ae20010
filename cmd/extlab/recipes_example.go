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
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"extlab/host"
	"extlab/internal/text"
)

// example is one command line from a recipe's declaration. Its author wrote it, not the user, so it may do no more
// than the recipe itself could: it reads the demos and the recipe's folder, and writes to a folder that is removed.
type example struct {
	user   host.Options
	folder *os.Root
	recipe *host.Recipe
}

// exampleFlags are the common flags that an example may have. The others lift a limit or reach outside the folder.
var exampleFlags = []string{
	"journal", "volume", "offset", "at", "no-replay", "format", "tz", "with-image", "output", "quiet",
}

var errAbsent = errors.New("it is not in the recipe's folder")

// maxResult keeps stored results readable, and a runaway recipe from filling memory.
const maxResult = 16 << 20

type boundedBuffer struct{ bytes.Buffer }

func (b *boundedBuffer) Write(p []byte) (int, error) {
	if b.Len()+len(p) > maxResult {
		return 0, fmt.Errorf("it prints more than %s, which is too much to store", text.Bytes(maxResult))
	}
	return b.Buffer.Write(p)
}

// run returns what the recipe prints when it is given these arguments.
func (e example) run(arguments []string) (string, error) {
	scratch, err := os.MkdirTemp("", "extlab-test-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(scratch)
	var printed boundedBuffer
	inner := &cli{options: host.Options{
		Version: e.user.Version, Abort: e.user.Abort, Stdin: strings.NewReader(""), Stdout: &printed, Stderr: io.Discard,
	}}
	inner.beforeRun = func(command *cobra.Command, given map[string][]string) error {
		return e.confine(command.Root().PersistentFlags(), &inner.options, given, scratch)
	}
	_, err = inner.execute(append([]string{"run", e.recipe.Origin}, arguments...))
	// The result must not depend on where the folder lies.
	result := strings.ReplaceAll(printed.String(), scratch, "OUTPUT")
	result = text.Message(strings.ReplaceAll(result, e.prefix(), ""))
	if result != "" && !strings.HasSuffix(result, "\n") {
		result += "\n"
	}
	return result, err
}

// prefix is what confine puts before each path.
func (e example) prefix() string {
	folder, _ := filepath.Abs(e.folder.Name()) // without a working folder, the file cannot be opened either
	return folder + string(filepath.Separator)
}

func (e example) confine(common *pflag.FlagSet, o *host.Options, given map[string][]string, out string) (err error) {
	common.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed && !slices.Contains(exampleFlags, flag.Name) {
			err = fmt.Errorf("an example cannot have --%s; give limits and --trust to `extlab recipes test` itself", flag.Name)
		}
	})
	o.Trust, o.Timeout, o.Memory, o.MaxOutput = e.user.Trust, e.user.Timeout, e.user.Memory, e.user.MaxOutput
	if o.Format = cmp.Or(o.Format, "jsonl"); o.Output != "" {
		o.Output = out
	}
	paths := []*string{&o.Image, &o.Journal}
	for _, a := range e.recipe.Arguments {
		for i := range given[a.Name] {
			if a.Type == "file" || a.Type == "image" && !strings.HasPrefix(given[a.Name][i], "demo:") {
				err = cmp.Or(err, e.resolve(&given[a.Name][i]))
			}
		}
	}
	for _, path := range paths {
		if *path != "" && !strings.HasPrefix(*path, "demo:") {
			err = cmp.Or(err, e.resolve(path))
		}
	}
	return err
}

// resolve makes a path count from the recipe's folder, which it must not leave.
func (e example) resolve(path *string) error {
	if !filepath.IsLocal(*path) {
		return fmt.Errorf("%s: %w", *path, errAbsent)
	}
	switch info, err := e.folder.Stat(filepath.Clean(*path)); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: %w", *path, errAbsent)
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a plain file", *path)
	}
	*path = e.prefix() + filepath.Clean(*path)
	return nil
}

// shellWords splits a command line as a POSIX shell would, but expands nothing. It stops at a pipe, a redirection,
// a further command or a comment.
func shellWords(line string) (words []string) {
	for {
		line = strings.TrimLeft(line, " \t")
		word := shellWord.FindString(line)
		if word == "" || word[0] == '#' || redirection.MatchString(line) {
			return words
		}
		words, line = append(words, quoting.ReplaceAllStringFunc(word, unquote)), line[len(word):]
	}
}

var (
	quoting        = regexp.MustCompile(`'[^']*'|"(?:\\.|[^"\\])*"|\\.`)
	shellWord      = regexp.MustCompile(`^(?:` + quoting.String() + `|[^\s|&;<>])+`)
	redirection    = regexp.MustCompile(`^\d>`)
	escapeInQuotes = regexp.MustCompile("\\\\([\"\\\\$`])")
)

func unquote(quoted string) string {
	switch quoted[0] {
	case '\\':
		return quoted[1:]
	case '"':
		return escapeInQuotes.ReplaceAllString(quoted[1:len(quoted)-1], "$1")
	}
	return quoted[1 : len(quoted)-1]
}

package main

import (
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"extlab/internal/text"
)

// defaultMemory is several times what 100,000 deleted files need.
const defaultMemory = 2 << 30

// parsed is a flag whose value a function takes.
type parsed struct {
	kind string
	set  func(string) error
}

func (p parsed) Set(word string) error { return p.set(word) }
func (p parsed) Type() string          { return p.kind }
func (parsed) String() string          { return "" }

func sizeFlag(set func(int64)) parsed {
	return parsed{"SIZE", func(word string) error {
		size, err := text.ParseSize(word)
		set(size)
		return err
	}}
}

// addCommonFlags adds the flags that every command takes.
func (c *cli) addCommonFlags(flags *pflag.FlagSet) {
	o := &c.options
	o.Memory = defaultMemory
	flags.SortFlags = false
	flags.BoolVar(&o.Mounted, "mounted", false,
		"IMAGE is a path, existing or deleted, on a mounted volume; read its device")
	flags.StringVar(&o.Map, "map", "", "only what the ddrescue mapfile `FILE` marks as read is readable")
	flags.StringVar(&o.Journal, "journal", "", "the external journal is in `FILE`")
	flags.Var(parsed{"N", func(word string) (err error) {
		if o.Volume, err = strconv.Atoi(word); err != nil || o.Volume < 1 {
			return errors.New("volumes are numbered from 1, as `extlab volumes` lists them")
		}
		return nil
	}}, "volume", "open volume N, as listed by the volumes command")
	flags.Var(sizeFlag(func(size int64) { o.Offset = &size }), "offset", "open the volume that starts so many `BYTES` into the image")
	flags.StringArrayVar(&o.Members, "member", nil, "add `IMAGE`, a further disk of an array or volume group; repeatable")
	flags.StringArrayVar(&o.KeyFiles, "key-file", nil, "read a LUKS passphrase from `FILE` instead of asking; repeatable")
	flags.StringVar(&o.At, "at", "", "show the file system as of a `SEQUENCE|TIME`")
	flags.BoolVar(&o.NoReplay, "no-replay", false, "show the disk as it is, without replaying the journal in memory")
	flags.BoolVar(&o.AllowOutside, "allow-outside", false, "let an image name backing files outside its own folder")
	flags.StringVar(&o.Format, "format", "", "print records in `FORMAT`: table (default), jsonl, csv, body or timesketch")
	flags.Var(parsed{"ZONE", func(word string) (err error) {
		o.Zone, err = text.ParseZone(word)
		return err
	}}, "tz", "show and read times in ZONE, such as Europe/Oslo, +02:00 or local (default UTC)")
	flags.BoolVar(&o.WithImage, "with-image", false, "add the image's name to each record")
	flags.StringVarP(&o.Output, "output", "o", "", "write files, and a manifest of the records, to `DIR`, which must be new or empty")
	flags.BoolVar(&o.Resume, "resume", false, "go on in an output folder that the same command left unfinished")
	flags.Var(sizeFlag(func(size int64) { o.MaxOutput = size }), "max-output", "write at most SIZE of content (default 64 times the image, plus 1 GiB)")
	flags.BoolVarP(&o.Quiet, "quiet", "q", false, "print no progress or summary")
	flags.Var(parsed{"DURATION", func(word string) (err error) {
		if strings.Trim(word, "0123456789.") == "" {
			word += "s"
		}
		if o.Timeout, err = time.ParseDuration(word); err != nil || o.Timeout < 0 {
			return errors.New("give a time such as 30s or 5m")
		}
		return nil
	}}, "timeout", "stop after DURATION, such as 30s or 5m")
	flags.Var(sizeFlag(func(size int64) { o.Memory = size }), "memory", "stop if more than SIZE of memory is needed; 0 for no limit (default 2 GiB)")
	flags.BoolVar(&o.Trust, "trust", false, "let Lua read and write any file, and start programs")
}

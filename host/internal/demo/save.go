package demo

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/zstd"
)

// Save writes a demo as a raw image at path, and any journal device beside it, and returns the files.
// If path is a folder or "", the image is NAME.img there. It replaces no file, and leaves none if it fails.
func Save(name, path string) (written []string, err error) {
	if info, err := os.Stat(path); path == "" || err == nil && info.IsDir() {
		path = filepath.Join(path, name+".img")
	}
	volume, _ := Image(name)
	if err := unpack(volume, path); err != nil {
		return nil, err
	}
	journal, has := Journal(name)
	if !has {
		return []string{path}, nil
	}
	ending := filepath.Ext(path)
	journalPath := strings.TrimSuffix(path, ending) + "-journal" + ending
	if err := unpack(journal, journalPath); err != nil {
		return nil, cmp.Or(err, os.Remove(path))
	}
	return []string{path, journalPath}, nil
}

func unpack(packed []byte, path string) error {
	reader, err := zstd.NewReader(bytes.NewReader(packed))
	if err != nil {
		return err
	}
	defer reader.Close()
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already; give another name after the demo's", path)
	}
	if err != nil {
		return err
	}
	_, err = reader.WriteTo(file)
	if err = cmp.Or(err, file.Close()); err != nil {
		return cmp.Or(err, os.Remove(path))
	}
	return nil
}

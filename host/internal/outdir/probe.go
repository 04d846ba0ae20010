package outdir

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// probeIn probes in a folder of its own, which it then removes. That also clears what a killed run left at this path.
func probeIn(path string) (rules, error) {
	if err := errors.Join(os.RemoveAll(path), os.Mkdir(path, folderMode)); err != nil {
		return rules{}, err
	}
	r, err := probe(path)
	return r, cmp.Or(err, os.RemoveAll(path))
}

// probe learns the rules of the empty folder at path by trying names in it, as it may be exFAT or a share on any system.
func probe(path string) (rules, error) {
	// The limits on paths leave room for the folder's own, so that other programs can open what is written.
	r := rules{maxName: 255, maxPath: 800}
	if runtime.GOOS == "linux" {
		r.maxPath = 3500
	}
	var err error
	if r.ignoresCase, err = confuses(path, "probe", "PROBE"); err != nil {
		return r, err
	}
	r.normalises = runtime.GOOS == "darwin" || !keepsApart(path, "probe\u00e9", "probee\u0301")
	r.windows = runtime.GOOS == "windows" || !keepsApart(path, `probe<:?*>`, "probe") || !keepsApart(path, "probe.", "probe")
	r.ignoresCase = r.ignoresCase || r.windows
	if runtime.GOOS != "windows" && !keepsApart(path, strings.Repeat("p", r.maxName), "probe") {
		r.maxName = 143 // eCryptfs
	}
	return r, nil
}

func keepsApart(folder, name, other string) bool {
	same, err := confuses(folder, name, other)
	return err == nil && !same
}

// confuses reports whether a file made as name is also found as other.
func confuses(folder, name, other string) (bool, error) {
	path := filepath.Join(folder, name)
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return false, err
	}
	f.Close()
	_, err = os.Lstat(filepath.Join(folder, other))
	return err == nil, os.Remove(path)
}

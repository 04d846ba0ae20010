package record

const (
	bold    = "\x1b[1m"
	dim     = "\x1b[2m"
	red     = "\x1b[31m"
	green   = "\x1b[32m"
	yellow  = "\x1b[33m"
	magenta = "\x1b[35m"
	cyan    = "\x1b[36m"
	reset   = "\x1b[0m"
)

// colors gives, by column, the words that stand out in a table.
var colors = map[string]map[string]string{
	"verdict":  {"intact": green, "partial": yellow, "unverified": yellow, "overwritten": red, "zeroed": red, "lost": dim},
	"checksum": {"ok": green, "bad": red},
	"state":    {"live": green, "stale": dim},
	"event": {
		"create": green, "link": green, "delete": red, "unlink": red, "truncate": yellow, "write": yellow, "rename": cyan,
		"chmod": cyan, "chown": cyan, "xattr": cyan, "flags": cyan, "backdate": magenta, "access": dim, "seen": dim,
	},
}

package stdlib

import (
	"crypto/sha256"
	"encoding/base64"
	"strings"
)

// reportScripts make up one script, in this order.
var reportScripts = []string{
	"dom.js", "words.js", "data.js", "list.js", "overview.js", "summary.js",
	"file.js", "timeline.js", "events.js", "ring.js", "tree.js", "findings.js", "main.js",
}

// reportPage returns the page with all but its data in place. Its policy allows its own script and style, and nothing else.
func reportPage() string {
	style, script := reportAssets("page.css", "charts.css", "print.css"), reportAssets(reportScripts...)
	return strings.NewReplacer(
		"{{style}}", style, "{{style hash}}", policyHash(style), "{{script}}", script, "{{script hash}}", policyHash(script),
	).Replace(reportAssets("page.html"))
}

func reportAssets(names ...string) string {
	var all strings.Builder
	for _, name := range names {
		data, err := embedded.ReadFile("report/" + name)
		if err != nil {
			panic(err) // it is embedded
		}
		all.Write(data)
	}
	// A checkout on Windows may have CRLF, which a browser drops before it hashes.
	return strings.ReplaceAll(all.String(), "\r", "")
}

func policyHash(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}

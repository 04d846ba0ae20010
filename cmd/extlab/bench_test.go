package main

import (
	"io"
	"os"
	"path/filepath"
	"testing"
)

// BenchmarkJobs runs each job of docs/performance.md on the large images in
// $EXTLAB_BENCH_IMAGES. It is the way to profile one: add -cpuprofile.
func BenchmarkJobs(b *testing.B) {
	preferHugePages()
	paceCollector()
	images := os.Getenv("EXTLAB_BENCH_IMAGES")
	if images == "" {
		b.Skip("EXTLAB_BENCH_IMAGES is not set")
	}
	for _, job := range []struct {
		name, image string
		command     []string
		writes      bool
	}{
		{"recover", "files-100k/disk.img", []string{"recover"}, true},
		{"recover-old", "old-tree/disk.img", []string{"recover"}, true},
		{"history", "files-100k/disk.img", []string{"history", "--format", "jsonl"}, false},
		{"report", "files-100k/disk.img", []string{"report"}, true},
		{"ls", "files-100k/disk.img", []string{"ls", "-r", "--format", "body"}, false},
		{"journal-internal", "journal-internal/disk.img", []string{"journal"}, false},
		{"journal-external", "journal-external/journal.img", []string{"journal"}, false},
		{"carve-free", "free-space/disk.img", []string{"carve", "free"}, true},
		{"carve-inodes", "free-space/disk.img", []string{"carve", "inodes"}, true},
	} {
		b.Run(job.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				arguments := append(job.command[:len(job.command):len(job.command)], filepath.Join(images, job.image))
				if job.writes {
					arguments = append(arguments, "-o", b.TempDir())
				}
				if status := run(arguments, nil, io.Discard, io.Discard); status != done {
					b.Fatalf("extlab %q exited %d", arguments, status)
				}
			}
		})
	}
}

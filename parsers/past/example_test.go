package past_test

import (
	"context"
	"fmt"
	"log"

	"extlab/parsers/disk"
	"extlab/parsers/past"
)

func mustHave[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// Deleted lists the deleted files. Their versions from before the deletion still lead to their content.
func ExampleVolume_Deleted() {
	image := mustHave(disk.Open(context.Background(), "../../testdata/activity.img.zst", disk.Options{}))
	defer image.Close()
	volume := mustHave(past.Open(past.Device{ReaderAt: image, Size: image.Size}, past.Options{}))

	for _, file := range volume.Deleted() {
		if last := file.VersionAt(file.End() - 1); last != nil {
			content := mustHave(last.Content())
			fmt.Println(file.Path().Text, content.Size(), "bytes,", content.Reused, "blocks reused")
		}
	}
	// Output: /tmp/b.txt 6000 bytes, 0 blocks reused
}

// At gives an ordinary file system, as it was at a moment.
func ExampleVolume_At() {
	image := mustHave(disk.Open(context.Background(), "../../testdata/activity.img.zst", disk.Options{}))
	defer image.Close()
	volume := mustHave(past.Open(past.Device{ReaderAt: image, Size: image.Size}, past.Options{}))

	first := past.MomentOf(volume.Commits()[0])
	if inode, path, err := volume.At(first).Lookup("/etc/a.txt", false); err == nil {
		fmt.Println(path, "had", inode.Size(), "bytes")
	}
	_, _, err := volume.Now().Lookup("/etc/a.txt", false)
	fmt.Println(err)
	// Output:
	// /etc/a.txt had 9000 bytes
	// /etc/a.txt: no such file
}

// Changes follows files through time, here through the names that one of them gained and lost.
func ExampleVolume_Changes() {
	image := mustHave(disk.Open(context.Background(), "../../testdata/activity.img.zst", disk.Options{}))
	defer image.Close()
	volume := mustHave(past.Open(past.Device{ReaderAt: image, Size: image.Size}, past.Options{}))

	for _, change := range volume.Changes(volume.Named("/etc/a.txt")) {
		for _, path := range change.Lost() {
			fmt.Println("-", path.Text)
		}
		for _, path := range change.Gained() {
			fmt.Println("+", path.Text)
		}
	}
	// Output:
	// + /etc/a.txt
	// - /etc/a.txt
	// + /tmp/b.txt
	// + /etc/c.txt
	// - /etc/c.txt
	// - /tmp/b.txt
}

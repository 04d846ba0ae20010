package ext_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"extlab/parsers/disk"
	"extlab/parsers/ext"
)

func mustHave[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// Open reads a file system from any io.ReaderAt, and Lookup finds a file in it.
func ExampleOpen() {
	image := mustHave(disk.Open(context.Background(), "../../testdata/activity.img.zst", disk.Options{}))
	defer image.Close()
	fs := mustHave(ext.Open(image, image.Size, func(warning string) { fmt.Println("warning:", warning) }))

	inode, path, err := fs.Lookup("/tmp/../etc/old.conf", true)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(fs.Super.Kind(), path, inode.Size(), inode.Mtime().Format(time.DateOnly))
	fmt.Printf("%q\n", inode.Content().Prefix(8))
	// Output:
	// ext4 /etc/old.conf 700 2015-06-07
	// "1:1....."
}

// Entries also returns what removed names left in a directory's unused space. Slack marks those.
func ExampleInode_Entries() {
	image := mustHave(disk.Open(context.Background(), "../../testdata/ext2.img.zst", disk.Options{}))
	defer image.Close()
	fs := mustHave(ext.Open(image, image.Size, nil))

	folder, _, err := fs.Lookup("/papers", false)
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, entry := range mustHave(folder.Entries()) {
		if entry.Slack {
			fmt.Printf("%s\n", entry.Name)
		}
	}
	// Output:
	// direct.dat
	// indirect.dat
	// double.dat
}

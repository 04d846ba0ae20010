package disk_test

import (
	"context"
	"fmt"
	"log"

	"extlab/parsers/disk"
)

// Open takes the containers off an image. Each volume on it is an io.ReaderAt.
func ExampleOpen() {
	image, err := disk.Open(context.Background(), "../../testdata/activity.img.zst", disk.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer image.Close()

	for _, volume := range image.Volumes() {
		magic := make([]byte, 2)
		if _, err := volume.ReadAt(magic, 1080); err != nil {
			fmt.Println(err)
		}
		fmt.Printf("volume %d: %s, %d MiB, magic % x\n", volume.Number, volume.Content, volume.Size>>20, magic)
	}
	// Output: volume 1: ext, 8 MiB, magic 53 ef
}

// Verify hashes the media, not the container that holds it.
func ExampleImage_Verify() {
	image, err := disk.FromBytes(context.Background(), "abc.img", []byte("abc"), disk.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer image.Close()

	if digests, err := image.Verify(context.Background()); err == nil {
		fmt.Println(image.Layers, digests.MD5)
	}
	// Output: [raw] 900150983cd24fb0d6963f7d28e17f72
}

package rawfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"

	"extlab/internal/mounts"
	"extlab/parsers/disk/internal/media"
)

// beneath returns a device's bytes as the layer under it holds them, or nil if there is no way to that.
// Each layer has a cache of its own, so the pages that the file system has changed do not hide the disk's there.
func (f *File) beneath(device mounts.Device) io.ReaderAt {
	if disk, offset, ok := device.Parent(); ok {
		return f.joined([]segment{{f.size, disk.Number(), offset}})
	}
	if backing := device.Attribute("loop/backing_file"); backing != "" {
		return f.loopFile(backing)
	}
	// The table of an encrypted device may hold its key, and is not asked for.
	if uuid := device.Attribute("dm/uuid"); device.Attribute("dm/name") != "" && !strings.HasPrefix(uuid, "CRYPT-") {
		return f.joined(linearSegments(mapperTable(device.Attribute("dm/name"))))
	}
	return nil
}

// segment is a stretch of a device that lies on another as it is.
type segment struct {
	length int64
	number string // of the other device
	offset int64
}

// joined reads segments that follow one another. It returns nil unless they make up all of f.
func (f *File) joined(segments []segment) io.ReaderAt {
	var parts []media.Media
	lower := map[string]media.Media{}
	for _, s := range segments {
		if lower[s.number] == nil {
			lower[s.number] = f.openLower(s.number)
		}
		if lower[s.number] == nil {
			return nil
		}
		parts = append(parts, media.Section(lower[s.number], s.offset, s.length))
	}
	if whole := media.Join(parts); whole.Size() == f.size {
		return whole
	}
	return nil
}

func (f *File) openLower(number string) media.Media {
	device, described := mounts.Host.Device(number)
	if !described {
		return nil
	}
	cached, err := f.openNode(device)
	if err != nil {
		return nil
	}
	lower, err := f.openDirect(device.Node(), cached)
	if err != nil {
		return nil
	}
	return solid{lower.reader(), lower.size}
}

// loopFile opens what a loop device is set up on. The recorded path may be another file's by now, or in another
// mount namespace, so the file must be the one that the driver names by its inode.
func (f *File) loopFile(path string) io.ReaderAt {
	status, err := unix.IoctlLoopGetStatus64(int(f.file.Fd()))
	found, _ := mounts.Stat(path)
	if err != nil || found.On != mounts.Number(status.Device) || found.Inode != status.Inode {
		return nil
	}
	// A loop device writes through the cache of its file or device, so that cache is up to date.
	file, err := f.openOther(path, 0)
	if err != nil {
		return nil
	}
	return media.Section(solid{file, int64(status.Offset) + f.size}, int64(status.Offset), f.size)
}

// solid is media without holes. A disk that is in use may fill one at any time.
type solid struct {
	io.ReaderAt
	size int64
}

func (s solid) Size() int64                     { return s.size }
func (s solid) Span(offset int64) (int64, bool) { return s.size - offset, false }

// mapperTable asks device-mapper for a device's table, as `dmsetup table` does. It returns the answer, which starts
// with a struct dm_ioctl of <linux/dm-ioctl.h>, or nil.
func mapperTable(name string) []byte {
	const answerSize = 1 << 20
	control, err := os.Open("/dev/mapper/control")
	if err != nil {
		return nil
	}
	defer control.Close()
	request := unix.DmIoctl{
		Version: [3]uint32{unix.DM_VERSION_MAJOR}, Data_size: answerSize, Data_start: unix.SizeofDmIoctl,
		Flags: unix.DM_STATUS_TABLE_FLAG | unix.DM_NOFLUSH_FLAG,
	}
	copy(request.Name[:], name)
	answer := make([]byte, answerSize)
	_, _ = binary.Encode(answer, binary.NativeEndian, request) // it fits
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, control.Fd(), unix.DM_TABLE_STATUS, uintptr(unsafe.Pointer(&answer[0])))
	if errno != 0 {
		return nil
	}
	return answer
}

// linearSegments decodes a table. It returns nil unless every target is linear.
func linearSegments(answer []byte) (segments []segment) {
	var header unix.DmIoctl
	if _, err := binary.Decode(answer, binary.NativeEndian, &header); err != nil {
		return nil
	}
	targets, next := answer[min(int(header.Data_start), len(answer)):], 0
	for range header.Target_count {
		var target unix.DmTargetSpec
		size, err := binary.Decode(targets[next:], binary.NativeEndian, &target)
		if err != nil || unix.ByteSliceToString(target.Target_type[:]) != "linear" {
			return nil
		}
		parameters, _, _ := bytes.Cut(targets[next+size:], []byte{0})
		s := segment{length: int64(target.Length) * mounts.Sector}
		if _, err := fmt.Sscanf(string(parameters), "%s %d", &s.number, &s.offset); err != nil {
			return nil
		}
		s.offset *= mounts.Sector
		segments, next = append(segments, s), min(int(target.Next), len(targets))
	}
	return segments
}

package outdir

import (
	"path/filepath"
	"strings"
	"unsafe"

	"golang.org/x/sys/windows"
)

// liesOn reports whether folder is on the volume or disk that evidence names, such as \\.\E: or \\.\PhysicalDrive1.
func liesOn(folder, evidence string) bool {
	evidence = filepath.FromSlash(evidence)
	if !strings.HasPrefix(evidence, `\\.\`) && !strings.HasPrefix(evidence, `\\?\`) {
		return false
	}
	read, ok := locate(evidence)
	if !ok {
		return false
	}
	written, ok := locate(volumeOf(folder))
	return ok && read.kind == written.kind && read.disk == written.disk && (read.partition == 0 || read.partition == written.partition)
}

// A location is a STORAGE_DEVICE_NUMBER. Partition 0 is the whole disk.
type location struct{ kind, disk, partition uint32 }

func locate(device string) (l location, ok bool) {
	const getDeviceNumber = 0x2d1080 // IOCTL_STORAGE_GET_DEVICE_NUMBER
	name, err := windows.UTF16PtrFromString(device)
	if err != nil {
		return l, false
	}
	h, err := windows.CreateFile(name, 0, windows.FILE_SHARE_READ|windows.FILE_SHARE_WRITE, nil, windows.OPEN_EXISTING, 0, 0)
	if err != nil {
		return l, false
	}
	defer func() { _ = windows.CloseHandle(h) }()
	var returned uint32
	err = windows.DeviceIoControl(h, getDeviceNumber, nil, 0, (*byte)(unsafe.Pointer(&l)), uint32(unsafe.Sizeof(l)), &returned, nil)
	return l, err == nil
}

// volumeOf names the volume device that holds folder, or returns "".
func volumeOf(folder string) string {
	folder, _ = filepath.Abs(folder)
	var mount, volume [windows.MAX_PATH]uint16
	name, err := windows.UTF16PtrFromString(folder)
	if err != nil || windows.GetVolumePathName(name, &mount[0], windows.MAX_PATH) != nil ||
		windows.GetVolumeNameForVolumeMountPoint(&mount[0], &volume[0], windows.MAX_PATH) != nil {
		return ""
	}
	return strings.TrimSuffix(windows.UTF16ToString(volume[:]), `\`)
}

package filetype

// HDF5, and netCDF-4 with it: the "HDF5 File Format Specification", level 0A. Its header states its end.

func measureHDF5(s *source) (Found, bool) {
	head := s.field(64)
	version, width, addresses := head[8], int(head[9]), 12
	if version < 2 {
		width, addresses = int(head[13]), 24+4*int(version)
	}
	if version > 3 || width != 4 && width != 8 {
		return Found{}, false
	}
	base, end := unsigned(le, head[addresses:][:width]), unsigned(le, head[addresses+2*width:][:width])
	return foundStated(end, "h5", "only its header, which gives its size"), base == 0 && end > int64(len(head))
}

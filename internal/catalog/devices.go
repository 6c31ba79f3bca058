package catalog

// Monitors returns the monitors that have run and that a script still declares, by
// name. They must not be modified.
func (l *Live) Monitors() (map[string]*Monitor, error) {
	index, err := l.declarations()
	if err != nil {
		return nil, err
	}

	running := make(map[string]*Monitor, len(index.monitors))
	for _, monitor := range index.monitors {
		if index.hasJob(monitor.Name) {
			running[monitor.Name] = monitor
		}
	}

	return running, nil
}

// HoldsPolls reports whether a monitor whose device answers is holding back the
// latest polls of a database, until a doubtful reading is confirmed.
func (l *Live) HoldsPolls(name string) bool {
	index, err := l.declarations()
	if err != nil {
		return false
	}

	name, _ = l.folder.Name(name)
	o := index.ownerOf(name)

	return o.file != nil && o.file.Held && !o.monitor.Unreachable
}

// Folder returns the data folder that the catalog describes.
func (l *Live) Folder() Folder { return l.folder }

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

// Folder returns the data folder that the catalog describes.
func (l *Live) Folder() Folder { return l.folder }

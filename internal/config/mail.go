package config

// Mail is the [mail] table.
type Mail struct{}

// resolve checks the table, and makes its paths relative to dir, the folder of the file.
func (m *Mail) resolve(dir string) error { return nil }

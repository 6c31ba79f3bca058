package snmp

// Version returns the version of SNMP that is spoken to the device: "1", "2c" or "3".
func (d *Device) Version() string { return d.version.String() }

package script

import (
	"context"

	"github.com/rondo-rrd/rondo/collectors/host"
)

func init() {
	register(func(b *binder) {
		b.source("host.cpu", hostCPU)
		b.source("host.memory", hostMemory)
		b.source("host.load", hostLoad)
		b.source("host.disks", hostDisks)
		b.source("host.disk_io", hostDiskIO)
		b.source("host.interfaces", hostInterfaces)
	})
}

func hostCPU(c *call) int {
	cpu := await(c, host.ReadCPU)
	busy := cpu.User + cpu.Nice + cpu.System + cpu.Interrupt + cpu.Steal

	return c.result(fields{
		"user":      cpu.User,
		"nice":      cpu.Nice,
		"system":    cpu.System,
		"interrupt": cpu.Interrupt,
		"steal":     cpu.Steal,
		"idle":      cpu.Idle,
		"iowait":    cpu.IOWait,
		"busy":      busy,
		"total":     busy + cpu.Idle + cpu.IOWait,
		"cores":     cpu.Cores,
	})
}

func hostMemory(c *call) int {
	m := await(c, host.ReadMemory)

	return c.result(fields{
		"total":      float64(m.Total),
		"available":  float64(m.Available),
		"used":       float64(m.Total - m.Available),
		"swap_total": float64(m.SwapTotal),
		"swap_used":  float64(m.SwapUsed),
	})
}

func hostLoad(c *call) int {
	load := await(c, host.ReadLoad)
	return c.result(fields{"one": load.One, "five": load.Five, "fifteen": load.Fifteen})
}

func hostDisks(c *call) int {
	paths := c.arg(1).texts()
	disks := await(c, func(ctx context.Context) ([]host.Disk, error) {
		return host.ReadDisks(ctx, paths...)
	})

	byMount := fields{}
	for _, d := range disks {
		byMount[d.Mount] = fields{
			"total":        float64(d.Total),
			"used":         float64(d.Used),
			"free":         float64(d.Free),
			"percent":      finite(100 * float64(d.Used) / float64(d.Used+d.Free)), // as df has it
			"inodes_total": float64(d.InodesTotal),
			"inodes_used":  float64(d.InodesUsed),
		}
	}

	return c.result(byMount)
}

func hostDiskIO(c *call) int {
	byDevice := fields{}
	for _, d := range await(c, host.ReadDiskIO) {
		byDevice[d.Device] = fields{
			"reads":         d.Reads,
			"writes":        d.Writes,
			"read_bytes":    d.ReadBytes,
			"written_bytes": d.WrittenBytes,
			"busy":          d.Busy,
		}
	}

	return c.result(byDevice)
}

func hostInterfaces(c *call) int {
	byName := fields{}
	for _, i := range await(c, host.ReadInterfaces) {
		byName[i.Name] = fields{
			"rx":         i.RX.Octets,
			"rx_packets": i.RX.Packets,
			"rx_errors":  i.RX.Errors,
			"rx_drops":   i.RX.Drops,
			"tx":         i.TX.Octets,
			"tx_packets": i.TX.Packets,
			"tx_errors":  i.TX.Errors,
			"tx_drops":   i.TX.Drops,
		}
	}

	return c.result(byName)
}

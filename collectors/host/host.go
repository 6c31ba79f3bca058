// Package host reads this machine's processors, memory, load, disks and
// network interfaces. Counters count from boot; sizes are in bytes.
package host

import (
	"context"
	"errors"
	"runtime"

	"github.com/shirou/gopsutil/v4/cpu"
	"github.com/shirou/gopsutil/v4/load"
	"github.com/shirou/gopsutil/v4/mem"
	"github.com/shirou/gopsutil/v4/net"
)

// CPU counts seconds, summed over the cores.
type CPU struct {
	User, Nice, System, Idle, IOWait float64
	Interrupt                        float64 // hard and soft
	Steal                            float64
	Cores                            int
}

// ReadCPU returns the time spent so far in each state.
func ReadCPU(ctx context.Context) (CPU, error) {
	const perCore = false

	all, err := cpu.TimesWithContext(ctx, perCore)
	if err != nil || len(all) == 0 {
		return CPU{}, errors.Join(errors.New("this system does not tell its CPU times"), err)
	}

	// runtime.NumCPU counts only the cores that this process may use.
	cores, err := cpu.CountsWithContext(ctx, true)
	if err != nil || cores == 0 {
		cores = runtime.NumCPU()
	}

	t := all[0]

	return CPU{
		User:      t.User,
		Nice:      t.Nice,
		System:    t.System,
		Idle:      t.Idle,
		IOWait:    t.Iowait,
		Interrupt: t.Irq + t.Softirq,
		Steal:     t.Steal,
		Cores:     cores,
	}, nil
}

// Memory is the state of memory and swap.
type Memory struct {
	Total               uint64
	Available           uint64 // to programs without swapping, so including most caches
	SwapTotal, SwapUsed uint64
}

// ReadMemory returns the state of memory now.
func ReadMemory(ctx context.Context) (Memory, error) {
	memory, err := mem.VirtualMemoryWithContext(ctx)
	if err != nil {
		return Memory{}, err
	}

	swap, err := mem.SwapMemoryWithContext(ctx)
	if err != nil {
		return Memory{}, err
	}

	return Memory{
		Total:     memory.Total,
		Available: min(memory.Available, memory.Total),
		SwapTotal: swap.Total,
		SwapUsed:  swap.Used,
	}, nil
}

// Load is the load average over one, five and fifteen minutes.
type Load struct{ One, Five, Fifteen float64 }

// ReadLoad returns the load averages now.
func ReadLoad(ctx context.Context) (Load, error) {
	average, err := load.AvgWithContext(ctx)
	if err != nil {
		return Load{}, err
	}

	return Load{One: average.Load1, Five: average.Load5, Fifteen: average.Load15}, nil
}

// Interface has the counters of a network interface.
type Interface struct {
	Name   string
	RX, TX Traffic
}

// Traffic counts one direction.
type Traffic struct{ Octets, Packets, Errors, Drops uint64 }

// ReadInterfaces returns the counters of every interface.
func ReadInterfaces(ctx context.Context) ([]Interface, error) {
	counters, err := net.IOCountersWithContext(ctx, true)
	if err != nil {
		return nil, err
	}

	interfaces := make([]Interface, len(counters))
	for i, c := range counters {
		interfaces[i] = Interface{
			Name: c.Name,
			RX:   Traffic{Octets: c.BytesRecv, Packets: c.PacketsRecv, Errors: c.Errin, Drops: c.Dropin},
			TX:   Traffic{Octets: c.BytesSent, Packets: c.PacketsSent, Errors: c.Errout, Drops: c.Dropout},
		}
	}

	return interfaces, nil
}

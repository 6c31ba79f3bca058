package host

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/shirou/gopsutil/v4/disk"
)

const diskTimeout = 5 * time.Second

// Disk is the space on a file system.
type Disk struct {
	Mount                   string
	Total, Used             uint64
	Free                    uint64 // to ordinary users, so without root's reserve
	InodesTotal, InodesUsed uint64
}

// ReadDisks returns the file systems that hold the given paths. With none, it
// returns the root and those others on local devices that this user can see.
func ReadDisks(ctx context.Context, paths ...string) ([]Disk, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, diskTimeout, fmt.Errorf("no answer within %v", diskTimeout))
	defer cancel()

	named := len(paths) > 0
	if !named {
		paths = localMounts(ctx)
	}

	var disks []Disk
	for _, path := range paths {
		usage, err := usageOf(ctx, path)
		if err == nil {
			disks = append(disks, Disk{
				Mount:       path,
				Total:       usage.Total,
				Used:        usage.Used,
				Free:        usage.Free,
				InodesTotal: usage.InodesTotal,
				InodesUsed:  usage.InodesUsed,
			})
		} else if named || ctx.Err() != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}

	return disks, nil
}

func localMounts(ctx context.Context) []string {
	mounts := []string{"/"} // in a container the root is on no device
	partitions, _ := disk.PartitionsWithContext(ctx, false)
	for _, partition := range partitions {
		// An image is always full.
		if partition.Fstype != "squashfs" && partition.Fstype != "iso9660" {
			mounts = append(mounts, partition.Mountpoint)
		}
	}

	slices.Sort(mounts)

	return slices.Compact(mounts)
}

// inquiry is a statfs call. On a dead network mount that cannot be interrupted,
// so later polls wait for the same one instead of each blocking a thread.
type inquiry struct {
	done  chan struct{}
	usage *disk.UsageStat
	err   error
}

var inquiries sync.Map // by path

func usageOf(ctx context.Context, path string) (*disk.UsageStat, error) {
	found, running := inquiries.LoadOrStore(path, &inquiry{done: make(chan struct{})})
	call := found.(*inquiry)
	if !running {
		go func() {
			call.usage, call.err = disk.Usage(path)
			inquiries.Delete(path)
			close(call.done)
		}()
	}

	select {
	case <-call.done:
		return call.usage, call.err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// DiskIO has the counters of a block device.
type DiskIO struct {
	Device                  string
	Reads, Writes           uint64
	ReadBytes, WrittenBytes uint64
	Busy                    time.Duration
}

// ReadDiskIO returns the counters of every block device.
func ReadDiskIO(ctx context.Context) ([]DiskIO, error) {
	counters, err := disk.IOCountersWithContext(ctx)
	if err != nil {
		return nil, err
	}

	var devices []DiskIO
	for name, c := range counters {
		devices = append(devices, DiskIO{
			Device:       name,
			Reads:        c.ReadCount,
			Writes:       c.WriteCount,
			ReadBytes:    c.ReadBytes,
			WrittenBytes: c.WriteBytes,
			Busy:         time.Duration(c.IoTime) * time.Millisecond,
		})
	}

	slices.SortFunc(devices, func(a, b DiskIO) int { return cmp.Compare(a.Device, b.Device) })

	return devices, nil
}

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

	pathsGiven := len(paths) > 0
	if !pathsGiven {
		paths = localMounts(ctx)
	}

	var disks []Disk
	for _, path := range paths {
		usage, err := usageOf(ctx, path)
		if err != nil && (pathsGiven || ctx.Err() != nil) {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		if err != nil {
			continue // a mount that this user cannot see
		}

		disks = append(disks, Disk{
			Mount:       path,
			Total:       usage.Total,
			Used:        usage.Used,
			Free:        usage.Free,
			InodesTotal: usage.InodesTotal,
			InodesUsed:  usage.InodesUsed,
		})
	}

	return disks, nil
}

func localMounts(ctx context.Context) []string {
	mounts := []string{"/"} // in a container the root is on no device
	partitions, _ := disk.PartitionsWithContext(ctx, false)
	for _, partition := range partitions {
		// A read-only image is always full, which would look like trouble.
		if partition.Fstype != "squashfs" && partition.Fstype != "iso9660" {
			mounts = append(mounts, partition.Mountpoint)
		}
	}

	slices.Sort(mounts)

	return slices.Compact(mounts)
}

// statfsCall is a call of statfs that is under way. On a dead network mount it
// hangs and cannot be interrupted, so later polls wait for the same call instead
// of each blocking a thread. usage and err may be read once done is closed.
type statfsCall struct {
	done  chan struct{}
	usage *disk.UsageStat
	err   error
}

var statfsCalls sync.Map // by path

// usageOf returns the space on the file system of path, or gives up when ctx ends.
func usageOf(ctx context.Context, path string) (*disk.UsageStat, error) {
	found, running := statfsCalls.LoadOrStore(path, &statfsCall{done: make(chan struct{})})
	call := found.(*statfsCall)
	if !running {
		go func() {
			call.usage, call.err = disk.Usage(path)
			statfsCalls.Delete(path)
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

package host

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

func TestReadsProc(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has these files")
	}

	proc := t.TempDir()
	t.Setenv("HOST_PROC", proc)

	for name, text := range map[string]string{
		"stat":      "cpu  100 200 300 400 500 600 700 800 50 0\ncpu0 1 1 1 1 1 1 1 1 0 0\n",
		"cpuinfo":   "processor\t: 0\n\nprocessor\t: 1\n\nprocessor\t: 2\n",
		"meminfo":   "MemTotal: 1000 kB\nMemFree: 100 kB\nMemAvailable: 600 kB\n",
		"vmstat":    "pswpin 0\n",
		"loadavg":   "0.50 1.25 2.00 1/100 42\n",
		"diskstats": " 8 0 testdisk 10 0 20 0 30 0 40 0 0 1500 0\n",
		"net/dev":   "Inter-|\n face |\n  eth0: 18446744073709551615 2 3 4 0 0 0 0 5 6 7 8 0 0 0 0\n",
	} {
		path := filepath.Join(proc, name)
		_ = os.MkdirAll(filepath.Dir(path), 0o700)

		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}

	if got, err := ReadCPU(t.Context()); got != (CPU{User: 1, Nice: 2, System: 3, Idle: 4, IOWait: 5, Interrupt: 13, Steal: 8, Cores: 3}) {
		t.Errorf("CPU %+v, %v", got, err)
	}

	if got, err := ReadMemory(t.Context()); got.Total != 1024000 || got.Available != 614400 {
		t.Errorf("memory %+v, %v", got, err)
	}

	if got, err := ReadLoad(t.Context()); got != (Load{One: 0.5, Five: 1.25, Fifteen: 2}) {
		t.Errorf("load %+v, %v", got, err)
	}

	if got, err := ReadDiskIO(t.Context()); !slices.Equal(got, []DiskIO{{"testdisk", 10, 30, 20 * 512, 40 * 512, 1.5e9}}) {
		t.Errorf("disk traffic %+v, %v", got, err)
	}

	if got, err := ReadInterfaces(t.Context()); !slices.Equal(got, []Interface{{"eth0", Traffic{Octets: 1<<64 - 1, Packets: 2, Errors: 3, Drops: 4}, Traffic{Octets: 5, Packets: 6, Errors: 7, Drops: 8}}}) {
		t.Errorf("interfaces %+v, %v", got, err)
	}
}

func TestDisksAgreeWithDf(t *testing.T) {
	_, line, _ := strings.Cut(testpeer.Run(t, "df", "-Pk", "/"), "\n")
	want, _ := strconv.ParseUint(strings.Fields(line)[1], 10, 64)
	disks, err := ReadDisks(t.Context())
	if err != nil || len(disks) == 0 || disks[0].Mount != "/" || (disks[0].Total+1023)/1024 != want {
		t.Errorf("got %+v, %v, want %d KiB", disks, err, want)
	}

	if _, err := ReadDisks(t.Context(), "/no/such/mount"); err == nil || !strings.Contains(err.Error(), "/no/such/mount") {
		t.Errorf("got %v", err)
	}
}

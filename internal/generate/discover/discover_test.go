package discover

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rondo-rrd/rondo/collectors/snmp"
	"github.com/rondo-rrd/rondo/internal/agent"
)

func TestTheScriptListsAndUsesTheDefaultSelection(t *testing.T) {
	used := agent.Steady(5, time.Now(), 0)

	router := agent.NewRouter("sim", time.Now,
		agent.Port{Index: 1, Name: "Gi1", Speed: 2.5e9, In: used, Counters: agent.Only32},
		agent.Port{Index: 2, Name: "Gi1", Type: 166, In: used},
		agent.Port{Index: 3, Name: "Nu0", Type: 1, Speed: 10e9, Counters: agent.Only32},
		agent.Port{Index: 4, Name: "ppp0", Type: 23, Down: true},
		agent.Port{Index: 5, Name: "ppp0", Type: 23, Status: 5, In: used})

	server, err := agent.Listen("127.0.0.1:0", router)
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()

	look := func(version string, all bool) *Device {
		config := snmp.Config{Host: server.Addr(), Community: agent.Community, Version: version}

		device, err := Look(t.Context(), Request{Config: config, Every: 5 * time.Minute, All: all})
		if err != nil {
			t.Fatal(err)
		}

		return device
	}

	device := look("2c", false)
	script := device.Script()

	for _, line := range []string{"1 +Gi1 +2.5 Gbit/s +32-bit +yes", "2 .*no: layer", "3 .*once it counts", "4 .*no: twin", "5 .*yes"} {
		if !regexp.MustCompile("(?m)^-- " + line).MatchString(script) {
			t.Errorf("no line matches %q in:\n%s", line, script)
		}
	}

	if strings.Contains(script, "select") {
		t.Errorf("the script overrides the default:\n%s", script)
	}
	if warning := device.Warning(); !strings.Contains(warning, `"Gi1"`) || !strings.HasSuffix(warning, "use --every 13s") {
		t.Errorf("the warning is %q", warning)
	}

	device = look("1", true)
	if warning := device.Warning(); !strings.Contains(warning, `"Gi1"`) || !strings.Contains(warning, "version 2c") {
		t.Errorf("with version 1, the warning is %q", warning)
	}
	if script := device.Script(); !strings.Contains(script, "return true") {
		t.Errorf("the script does not select all ports:\n%s", script)
	}
}

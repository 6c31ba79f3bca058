package snmp

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

func TestResolve(t *testing.T) {
	var builtIn *MIB
	for name, want := range map[string]string{
		"sysUpTime.0": "1.3.6.1.2.1.1.3.0", " .1.3.6.1 ": "1.3.6.1", "IF-MIB::ifHCOutOctets.7": "1.3.6.1.2.1.31.1.1.1.10.7",
		"hrProcessorLoad": "1.3.6.1.2.1.25.3.3.1.2", "upsInputVoltage.1": "1.3.6.1.2.1.33.1.3.3.1.3.1", "iso.3.6": "1.3.6",
		"ifAlias": "1.3.6.1.2.1.31.1.1.1.18", "hrStorageUsed": "1.3.6.1.2.1.25.2.3.1.6", "tcpCurrEstab": "1.3.6.1.2.1.6.9",
	} {
		if got, err := builtIn.Resolve(name); got != want {
			t.Errorf("%s is %s, %v; want %s", name, got, err, want)
		}
	}

	for name, want := range map[string]string{
		"ifInOctet.1": `did you mean "ifInOctets"`, "cpmCPUTotal5minRev": "load its MIB",
		"": "not an OID", "1": "not an OID", "1..3": "not an OID", "1.3.4294967296": "not an OID", "sysName.x": "not an OID", "7.1": "not an OID",
	} {
		_, err := builtIn.Resolve(name)
		wantError(t, err, want)
	}
}

func TestLoadMIB(t *testing.T) {
	text, err := os.ReadFile("testdata/EXAMPLE-MIB.txt")
	if err != nil {
		t.Fatal(err)
	}

	windows := filepath.Join(t.TempDir(), "EXAMPLE.MIB")
	if err := os.WriteFile(windows, []byte(strings.NewReplacer("\n", "\r\n", "ü", "\xfc").Replace(string(text))), 0o600); err != nil {
		t.Fatal(err)
	}

	for _, path := range []string{"testdata", windows} {
		mib, err := LoadMIB(path)
		if err != nil {
			t.Fatal(err)
		}

		for name, want := range map[string]string{"sensorTemp.3": "5.1.2.3", "EXAMPLE-MIB::sensorKind": "5.1.1", "Fan_speed": "6"} {
			if got, err := mib.Resolve(name); got != "1.3.6.1.4.1.32473."+want {
				t.Errorf("%s is %s, %v; want it to end in %s", name, got, err, want)
			}
		}

		for name, want := range map[string]string{"orphan": "below elsewhere", "hen": "no loaded MIB", "decoy": "unknown object"} {
			_, err := mib.Resolve(name)
			wantError(t, err, want)
		}
	}

	_, err = LoadMIB("names.txt")
	wantError(t, err, "names.txt: no MIB objects")
}

func TestBuiltInNamesAgreeWithNetSNMPsFiles(t *testing.T) {
	mib, err := LoadMIB("/usr/share/snmp/mibs")
	if err != nil {
		testpeer.Missing(t, "Net-SNMP's MIB files are not installed: "+err.Error())
	}

	compared := 0
	for name, want := range builtIn() {
		if got, ok := mib.oids[name]; ok {
			compared++
			if got != want {
				t.Errorf("%s is %s in the files and %s built in", name, got, want)
			}
		}
	}

	if compared < 80 {
		t.Errorf("only %d names were compared", compared)
	}
}

func FuzzMIB(f *testing.F) {
	text, _ := os.ReadFile("testdata/EXAMPLE-MIB.txt")
	f.Add(string(text))

	f.Fuzz(func(t *testing.T, text string) {
		mib := place(definitions(mibWords(text)))
		for name := range mib.oids {
			if oid, err := mib.Resolve(name); err == nil && !isOID(oid) {
				t.Errorf("%s is %q", name, oid)
			}
		}
	})
}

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
		for _, d := range mib.byName[name] {
			compared++
			if got, err := mib.oidOf(d); got != want {
				t.Errorf("%s is %s, %v in the files and %s built in", name, got, err, want)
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
		mib := newMIB(definitions(mibWords(text)))
		for name := range mib.byName {
			if oid, err := mib.Resolve(name); err == nil && !isOID(oid) {
				t.Errorf("%s is %q", name, oid)
			}
		}
	})
}

func TestTheBoundsOfAnOID(t *testing.T) {
	longest := "1" + strings.Repeat(".1", maxArcs-1)

	for text, want := range map[string]bool{
		"0.0": true, "1.39": true, "2.999": true, "1.3.4294967295": true, longest: true,
		"1.40": false, "3.1": false, "1.3.06": false, "1.3.+6": false, "1.3.": false, longest + ".1": false,
	} {
		if isOID(text) != want {
			t.Errorf("isOID(%q) is not %v", text, want)
		}
	}
}

func TestTheFormsOfADefinition(t *testing.T) {
	mib := newMIB(definitions(mibWords(`
		A DEFINITIONS ::= BEGIN
		azAZ09 OBJECT IDENTIFIER ::= { iso(1) org(3) 006 00 }
		shared OBJECT IDENTIFIER ::= {azAZ09 1}-- a comment
		typed OBJECT-TYPE SYNTAX OBJECT IDENTIFIER ::= { shared 2 }
		bad OBJECT IDENTIFIER ::= { shared other 2 }
		empty OBJECT IDENTIFIER ::= { }
		unbraced OBJECT IDENTIFIER ::= shared 2 }
		B DEFINITIONS ::= BEGIN
		shared OBJECT IDENTIFIER ::= { azAZ09 2 }
		child--a comment
			OBJECT IDENTIFIER ::= { shared 7 }
		alias OBJECT IDENTIFIER ::= { child }
		cut OBJECT`)))

	for name, want := range map[string]string{
		"azAZ09": "1.3.6.0", "shared": "1.3.6.0.1", "B::shared": "1.3.6.0.2", "typed": "1.3.6.0.1.2",
		"child": "1.3.6.0.2.7", "alias": "1.3.6.0.2.7",
	} {
		if got, err := mib.Resolve(name); got != want {
			t.Errorf("%s is %q, %v; want %s", name, got, err, want)
		}
	}

	for _, name := range []string{"bad", "empty", "unbraced", "cut"} {
		_, err := mib.Resolve(name)
		wantError(t, err, "unknown object")
	}
}

func TestNamesThatClash(t *testing.T) {
	mib := newMIB(definitions(mibWords(`
		ACME-SMI DEFINITIONS ::= BEGIN
		IMPORTS enterprises FROM RFC-1155;
		products OBJECT IDENTIFIER ::= { enterprises 1 }
		system OBJECT IDENTIFIER ::= { products 5 }
		ifDescr OBJECT-TYPE ::= { system 2 }
		BOLT-SMI DEFINITIONS ::= BEGIN
		products OBJECT IDENTIFIER ::= { enterprises 2 }
		ACME-MIB DEFINITIONS ::= BEGIN
		IMPORTS OBJECT-TYPE FROM SNMPv2-SMI products, system FROM ACME-SMI;
		fan OBJECT-TYPE ::= { system 3 }
		BOLT-MIB DEFINITIONS ::= BEGIN
		IMPORTS products FROM BOLT-SMI ifEntry FROM IF-MIB
		fan OBJECT-TYPE ::= { products 4 }
		extra OBJECT-TYPE ::= { ifEntry 99 }
		LOST-MIB DEFINITIONS ::= BEGIN
		IMPORTS products, memory FROM LOST-SMI;
		fan OBJECT-TYPE ::= { products 4 }
		ifSpeed OBJECT-TYPE ::= { memory 4 }
		IF-MIB DEFINITIONS ::= BEGIN
		ifName OBJECT-TYPE ::= { enterprises 3 }
		ifEntry OBJECT-TYPE ::= { enterprises 4 }`)))

	const enterprises = "1.3.6.1.4.1."

	for name, want := range map[string]string{
		"ifDescr":              "1.3.6.1.2.1.2.2.1.2",
		"IF-MIB::ifDescr":      "1.3.6.1.2.1.2.2.1.2",
		"RFC1213-MIB::ifDescr": "1.3.6.1.2.1.2.2.1.2",
		"IF-MIB::ifName":       "1.3.6.1.2.1.31.1.1.1.1",
		"extra":                "1.3.6.1.2.1.2.2.1.99",
		"ACME-SMI::ifDescr":    enterprises + "1.5.2",
		"fan":                  enterprises + "1.5.3",
		"ACME-MIB::fan":        enterprises + "1.5.3",
		"Bolt-MIB::fan.1":      enterprises + "2.4.1",
		"BOLT-MIB::products":   enterprises + "2",
	} {
		if got, err := mib.Resolve(name); got != want {
			t.Errorf("%s is %q, %v; want %s", name, got, err, want)
		}
	}

	for name, want := range map[string]string{
		"LOST-MIB::fan":     "below products of LOST-SMI",
		"LOST-MIB::ifSpeed": "below memory of LOST-SMI",
		"BOLT-MIB::ifDescr": "BOLT-MIB has no object",
		"IF-MIB::fan":       "IF-MIB has no object",
		"OTHER::ifDescr":    "OTHER is not loaded",
	} {
		_, err := mib.Resolve(name)
		wantError(t, err, want)
	}
}

func TestAModuleUnderAnotherName(t *testing.T) {
	mib := newMIB(definitions(mibWords(`
		headless OBJECT IDENTIFIER ::= { enterprises 9 }
		ACME-SMI-V1SMI DEFINITIONS ::= BEGIN
		acme OBJECT IDENTIFIER ::= { enterprises 1 }
		products OBJECT IDENTIFIER ::= { acme 1 }
		ACME-ROOT-MIB DEFINITIONS ::= BEGIN
		sensors OBJECT IDENTIFIER ::= { acme 2 }
		twin OBJECT IDENTIFIER ::= { acme 3 }
		BOUGHT-MIB DEFINITIONS ::= BEGIN
		acmeMgmt OBJECT IDENTIFIER ::= { acme 4 }
		ACME-OTHER-MIB DEFINITIONS ::= BEGIN
		twin OBJECT IDENTIFIER ::= { acme 5 }
		RMON-MIB DEFINITIONS ::= BEGIN
		rmon OBJECT IDENTIFIER ::= { mib-2 16 }
		etherStatsOctets OBJECT-TYPE ::= { rmon 1 1 1 4 }
		ACME-FAN-MIB DEFINITIONS ::= BEGIN
		IMPORTS products, sensors, acmeMgmt, twin FROM ACME-SMI rmon FROM RFC1271-MIB
			experimental FROM SNMPv2-SMI-v1 ifEntry FROM RFC1213;
		a OBJECT-TYPE ::= { products 7 }
		b OBJECT-TYPE ::= { sensors 7 }
		c OBJECT-TYPE ::= { acmeMgmt 7 }
		d OBJECT-TYPE ::= { rmon 7 }
		e OBJECT-TYPE ::= { experimental 7 }
		f OBJECT-TYPE ::= { ifEntry 77 }
		g OBJECT-TYPE ::= { twin 7 }`)))

	const acme = "1.3.6.1.4.1.1."

	for name, want := range map[string]string{
		"a":                                    acme + "1.7",
		"b":                                    acme + "2.7",
		"c":                                    acme + "4.7",
		"d":                                    "1.3.6.1.2.1.16.7",
		"e":                                    "1.3.6.1.3.7",
		"f":                                    "1.3.6.1.2.1.2.2.1.77",
		"ACME-FAN::a":                          acme + "1.7",
		"ACME-SMI::products":                   acme + "1",
		"ANY-MIB::headless":                    "1.3.6.1.4.1.9",
		"RFC1271-MIB::etherStatsOctets":        "1.3.6.1.2.1.16.1.1.1.4",
		"IFMIB::ifDescr":                       "1.3.6.1.2.1.2.2.1.2",
		"MIB-II::ifDescr":                      "1.3.6.1.2.1.2.2.1.2",
		"HOST-RESOURCES-V2-MIB::hrStorageUsed": "1.3.6.1.2.1.25.2.3.1.6",
	} {
		if got, err := mib.Resolve(name); got != want {
			t.Errorf("%s is %q, %v; want %s", name, got, err, want)
		}
	}

	for name, want := range map[string]string{
		"g":                     "below twin of ACME-SMI",
		"ACME-PSU-MIB::a":       `ACME-PSU-MIB is not loaded; load its MIB file, or write just "a"`,
		"BOLT-SMI::products":    "BOLT-SMI is not loaded",
		"RFC1213-MIB::products": "RFC1213-MIB has no object",
	} {
		_, err := mib.Resolve(name)
		wantError(t, err, want)
	}
}

package snmp

import (
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/gosnmp/gosnmp"

	"github.com/rondo-rrd/rondo/internal/testing/testpeer"
)

// oddValues has encodings in hex, each with its text or a part of its Problem.
var oddValues = []struct {
	encoded string
	kind    Type
	want    string
	netSNMP bool // snmpget prints the same
}{
	{"0203000005", Integer, "5", true},
	{"02840000000105", Integer, "5", true},
	{"0203fffffb", Integer, "-5", true},
	{"020500ffffffff", Integer, "4294967295", true},
	{"020a00000000000000000005", Integer, "5", false},
	{"020900ffffffffffffffff", Counter64, "18446744073709551615", false},
	{"4101ff", Counter32, "255", true},
	{"4104ffffffff", Counter32, "4294967295", true},
	{"4108ffffffff80000000", Counter32, "2147483648", true},
	{"41050100000000", Counter64, "4294967296", false},
	{"420480000000", Gauge32, "2147483648", true},
	{"430480000000", TimeTicks, "2147483648", true},
	{"470105", Gauge32, "5", true},
	{"4608ffffffffffffffff", Counter64, "18446744073709551615", true},
	{"44079f78043dcccccd", Float, "0.1", false},
	{"78043f800000", Float, "1", false},
	{"440b9f79083ff8000000000000", Float, "1.5", false},
	{"44049f760105", Counter64, "5", true},
	{"44049f7a01ff", Integer, "-1", true},
	{"440c9f7b0900ffffffffffffffff", Counter64, "18446744073709551615", true},
	{"4403020105", OctetString, "02:01:05", false},
	{"4004c0000201", IPAddress, "192.0.2.1", true},
	{"40093139322e302e322e31", IPAddress, "192.0.2.1", false},
	{"401020010db8000000000000000000000001", IPAddress, "2001:db8::1", false},
	{"06032b8001", ObjectID, "1.3.1", false},
	{"0600", ObjectID, "0.0", false},
	{"050100", Missing, "", false},
	{"0200", Missing, "INTEGER of length 0", false},
	{"4600", Missing, "number of length 0", false},
	{"4609010000000000000000", Missing, "more than 64 bits", false},
	{"4003010203", Missing, "IpAddress of length 3", false},
	{"44059f78020000", Missing, "float of length 2", false},
	{"06022b80", Missing, "malformed OID", false},
	{"4b0105", Missing, "unknown type 0x4b", false},
	{"5f010105", Missing, "unknown type 0x5f", false},
	{"020205", Missing, "wrong length", false},
	{"02010500", Missing, "wrong length", false},
	{"0280", Missing, "wrong length", false},
}

func TestOddEncodingsInEveryVersion(t *testing.T) {
	for _, version := range []string{"1", "2c", "3"} {
		a := startRawAgent(t, map[string]string{"1.3.5.1": "02010b", "1.3.5.3": "020121"})

		for _, c := range oddValues {
			a.change(func() { a.objects["1.3.5.2"] = c.encoded })
			d := mustNew(t, a.config(version))

			values, err := d.Get(t.Context(), "1.3.5.1", "1.3.5.2", "1.3.5.3")
			if err != nil || values[0].Float() != 11 || values[2].Float() != 33 {
				t.Fatalf("version %s, %s: got %v, %v", version, c.encoded, values, err)
			}

			odd := values[1]
			matches := odd.String() == c.want || (c.kind == Missing && strings.Contains(odd.Problem, c.want))
			if odd.Type != c.kind || !matches {
				t.Errorf("version %s, %s: got %#v, want %s", version, c.encoded, odd, c.want)
			}

			walked, err := d.Walk(t.Context(), "1.3.5")
			if want := withoutAbsent(values); err != nil || summary(walked) != summary(want) {
				t.Errorf("version %s, %s: walked %s, %v", version, c.encoded, summary(walked), err)
			}
		}
	}
}

func TestOddEncodingsMeanTheSameToNetSNMP(t *testing.T) {
	objects := map[string]string{}
	var oids, want []string

	for i, c := range oddValues {
		if c.netSNMP {
			oid := "1.3.5" + strings.Repeat(".1", i)
			objects[oid] = c.encoded
			oids = append(oids, oid)
			want = append(want, c.want)
		}
	}

	args := []string{"-v2c", "-c", "public", "-Oqvt", "-m", "", startRawAgent(t, objects).addr}
	if got := strings.Fields(testpeer.Run(t, "snmpget", append(args, oids...)...)); !slices.Equal(got, want) {
		t.Errorf("snmpget printed\n%v, want\n%v", got, want)
	}
}

func TestStandardObjectsGetTheirTypes(t *testing.T) {
	for _, c := range []struct {
		name, encoded string
		kind          Type
		want          string
	}{
		{"ifInOctets.1", "020480000001", Counter32, "2147483649"},
		{"ifInOctets.1", "420105", Counter32, "5"},
		{"ifInOctets.1", "0201ff", Integer, "-1"},
		{"ifInOctets.1", "42050100000000", Gauge32, "4294967296"},
		{"ifSpeed.1", "02049502f900", Gauge32, "2500000000"},
		{"sysUpTime.0", "020105", TimeTicks, "5"},
		{"ifHCInOctets.1", "04080000000100000000", Counter64, "4294967296"},
		{"ifHCInOctets.1", "04083132333435363738", OctetString, "12345678"},
		{"ifMtu.1", "0201fb", Integer, "-5"},
		{"ifPhysAddress.1", "0406414243444546", OctetString, "41:42:43:44:45:46"},
	} {
		oid, _ := new(MIB).Resolve(c.name)
		encoded, _ := hex.DecodeString(c.encoded)

		got := decodeVariables(berReader{rest: encode(tagSequence, encodeOID(oid), encoded)})[0]
		if got.Type != c.kind || got.String() != c.want {
			t.Errorf("%s sent as %s is %s of type %d", c.name, c.encoded, got, got.Type)
		}
	}
}

func FuzzReply(f *testing.F) {
	for _, c := range oddValues {
		value, _ := hex.DecodeString(c.encoded)
		list := encode(tagSequence, encode(tagSequence, encodeOID(sysUpTime), value))
		pdu := encode(byte(gosnmp.GetResponse), encodeInteger(1), encodeInteger(0), encodeInteger(0), list)

		f.Add(encode(tagSequence, encodeInteger(1), encodeText("public"), pdu))
		f.Add(signedPacket(1, pdu))
	}

	security := rawAgentSecurity()
	security.PrivacyKey = make([]byte, 16)

	f.Fuzz(func(t *testing.T, raw []byte) {
		community, _ := decodeResponse(raw, gosnmp.Version2c, 1)
		unsigned, _ := decodeV3(raw, awaited{id: 1, security: noCredentials()})
		signed, _ := decodeV3(raw, awaited{id: 1, security: security})

		for _, value := range slices.Concat(community.values, unsigned.values, signed.values) {
			if !isOID(value.OID) || (value.Problem != "" && value.Type != Missing) {
				t.Errorf("got %#v, which reads as %s", value, describe(value))
			}
		}

		// A random packet is never signed, so decodeV3 would not decrypt it.
		for _, security.PrivacyProtocol = range []gosnmp.SnmpV3PrivProtocol{gosnmp.DES, gosnmp.AES} {
			e := envelope{salt: make([]byte, 8), content: berReader{rest: raw}}
			e.decrypt(security)
		}
	})
}

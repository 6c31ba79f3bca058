package snmp

// Some agents send a standard object with the wrong type. Where the standard says
// what the bytes must mean, this file corrects the type.

import (
	"encoding/binary"
	"math"
	"strings"
	"sync"
)

// standardTypes has the unsigned types that the built-in objects should have, by the
// OID of their column.
var standardTypes = sync.OnceValue(func() map[string]Type {
	types := map[string]Type{}

	for kind, names := range map[Type]string{
		Counter32: `ifInOctets ifInUcastPkts ifInNUcastPkts ifInDiscards ifInErrors ifInUnknownProtos
			ifOutOctets ifOutUcastPkts ifOutNUcastPkts ifOutDiscards ifOutErrors
			ifInMulticastPkts ifInBroadcastPkts ifOutMulticastPkts ifOutBroadcastPkts`,
		Counter64: `ifHCInOctets ifHCInUcastPkts ifHCInMulticastPkts ifHCInBroadcastPkts
			ifHCOutOctets ifHCOutUcastPkts ifHCOutMulticastPkts ifHCOutBroadcastPkts`,
		Gauge32:   "ifSpeed",
		TimeTicks: "sysUpTime hrSystemUptime ifLastChange ifCounterDiscontinuityTime",
	} {
		for name := range strings.FieldsSeq(names) {
			types[builtIn()[name]] = kind
		}
	}

	return types
})

// withStandardType corrects a value such as ifInOctets sent as an INTEGER, which
// turns negative halfway to its wrap.
func withStandardType(v Value) Value {
	if v.Type != Integer && v.Type != Gauge32 && v.Type != OctetString {
		return v
	}

	want := standardTypes()[parentOf(v.OID)]
	signed := int64(v.bits)

	switch {
	case want == Missing:
		// It is not one of those objects.
	case want == Counter64:
		if v.Type == OctetString && len(v.bytes) == 8 && v.bytes[0] < '\t' { // not text
			return Value{OID: v.OID, Type: Counter64, bits: binary.BigEndian.Uint64([]byte(v.bytes))}
		}
	case v.Type == OctetString, v.Type == Integer && signed == -1:
		// Text is read as it is, and -1 is how agents say "not available".
	case signed >= math.MinInt32 && signed <= math.MaxUint32:
		return Value{OID: v.OID, Type: want, bits: uint64(uint32(signed))}
	}

	return v
}

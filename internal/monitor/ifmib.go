package monitor

import "strings"

// The objects of IF-MIB (RFC 2863) that monitors read.
const (
	ifNumber          = "1.3.6.1.2.1.2.1.0"
	ifTableLastChange = "1.3.6.1.2.1.31.1.5.0"

	ifEntry         = "1.3.6.1.2.1.2.2.1."
	ifDescr         = ifEntry + "2"
	ifType          = ifEntry + "3"
	ifSpeed         = ifEntry + "5"
	ifPhysAddress   = ifEntry + "6"
	ifOperStatus    = ifEntry + "8"
	ifInOctets      = ifEntry + "10"
	ifInUcastPkts   = ifEntry + "11"
	ifInNUcastPkts  = ifEntry + "12"
	ifInDiscards    = ifEntry + "13"
	ifInErrors      = ifEntry + "14"
	ifOutOctets     = ifEntry + "16"
	ifOutUcastPkts  = ifEntry + "17"
	ifOutNUcastPkts = ifEntry + "18"
	ifOutDiscards   = ifEntry + "19"
	ifOutErrors     = ifEntry + "20"

	ifXEntry                   = "1.3.6.1.2.1.31.1.1.1."
	ifName                     = ifXEntry + "1"
	ifHCInOctets               = ifXEntry + "6"
	ifHCInUcastPkts            = ifXEntry + "7"
	ifHCInMulticastPkts        = ifXEntry + "8"
	ifHCInBroadcastPkts        = ifXEntry + "9"
	ifHCOutOctets              = ifXEntry + "10"
	ifHCOutUcastPkts           = ifXEntry + "11"
	ifHCOutMulticastPkts       = ifXEntry + "12"
	ifHCOutBroadcastPkts       = ifXEntry + "13"
	ifHighSpeed                = ifXEntry + "15"
	ifAlias                    = ifXEntry + "18"
	ifCounterDiscontinuityTime = ifXEntry + "19"
)

// columnNames are for messages.
var columnNames = map[string]string{
	ifDescr:                    "ifDescr",
	ifType:                     "ifType",
	ifSpeed:                    "ifSpeed",
	ifPhysAddress:              "ifPhysAddress",
	ifOperStatus:               "ifOperStatus",
	ifInOctets:                 "ifInOctets",
	ifInUcastPkts:              "ifInUcastPkts",
	ifInNUcastPkts:             "ifInNUcastPkts",
	ifInDiscards:               "ifInDiscards",
	ifInErrors:                 "ifInErrors",
	ifOutOctets:                "ifOutOctets",
	ifOutUcastPkts:             "ifOutUcastPkts",
	ifOutNUcastPkts:            "ifOutNUcastPkts",
	ifOutDiscards:              "ifOutDiscards",
	ifOutErrors:                "ifOutErrors",
	ifName:                     "ifName",
	ifHCInOctets:               "ifHCInOctets",
	ifHCInUcastPkts:            "ifHCInUcastPkts",
	ifHCInMulticastPkts:        "ifHCInMulticastPkts",
	ifHCInBroadcastPkts:        "ifHCInBroadcastPkts",
	ifHCOutOctets:              "ifHCOutOctets",
	ifHCOutUcastPkts:           "ifHCOutUcastPkts",
	ifHCOutMulticastPkts:       "ifHCOutMulticastPkts",
	ifHCOutBroadcastPkts:       "ifHCOutBroadcastPkts",
	ifHighSpeed:                "ifHighSpeed",
	ifAlias:                    "ifAlias",
	ifCounterDiscontinuityTime: "ifCounterDiscontinuityTime",
}

// splitPortOID splits an OID of the interface tables into its column and its
// index, which may have several parts. For any other OID both are empty.
func splitPortOID(oid string) (column, index string) {
	for _, entry := range [...]string{ifEntry, ifXEntry} {
		if rest, ok := strings.CutPrefix(oid, entry); ok {
			number, index, _ := strings.Cut(rest, ".")
			return entry + number, index
		}
	}

	return "", ""
}

// objectName writes an OID as in "ifHCInOctets.7", if it is of a known column.
func objectName(oid string) string {
	column, index := splitPortOID(oid)
	if name := columnNames[column]; name != "" {
		return name + "." + index
	}

	return oid
}

// Values of ifType and ifOperStatus.
const (
	typeSoftwareLoopback = 24

	statusUp      = 1
	statusUnknown = 4
	statusDormant = 5
)

// pseudoTypes are the values of ifType for ports that are made by configuration,
// and have no socket or radio of their own. The names are IANA's.
var pseudoTypes = map[int]bool{
	1:   true, // other, such as Null0
	23:  true, // ppp
	24:  true, // softwareLoopback
	28:  true, // slip
	32:  true, // frameRelay
	37:  true, // atm
	49:  true, // aal5
	53:  true, // propVirtual
	54:  true, // propMultiplexor
	80:  true, // atmLogical
	108: true, // pppMultilinkBundle
	111: true, // stackToStack
	112: true, // virtualIpAddress
	118: true, // hdlc
	131: true, // tunnel
	134: true, // atmSubInterface
	135: true, // l2vlan
	136: true, // l3ipvlan
	137: true, // l3ipxvlan
	142: true, // ipForward
	149: true, // atmVirtual
	150: true, // mplsTunnel
	161: true, // ieee8023adLag
	166: true, // mpls
	209: true, // bridge
	215: true, // sixToFour
	222: true, // ciscoISLvlan
	246: true, // ifPwType
	247: true, // ilan
}

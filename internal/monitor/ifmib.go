package monitor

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

// Values of ifType and ifOperStatus.
const (
	typeSoftwareLoopback = 24

	statusUp      = 1
	statusUnknown = 4
)

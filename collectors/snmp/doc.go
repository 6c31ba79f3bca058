// Package snmp reads values from devices over SNMP v1, v2c and v3.
//
// Make a [Device] with [New], and call its Get, Next, Walk or Table. A call fits
// its requests to what the device can answer, and returns a whole result or an
// error, never a part. An object that cannot be read does not cost the others: its
// [Value] is Missing and has a Problem.
//
// # Terms
//
//   - The agent is the SNMP server in a device.
//   - An OID is the address of a value, such as 1.3.6.1.2.1.1.5.0. Each of its
//     numbers is an arc. A [MIB] gives names to OIDs: that one is sysName.0.
//   - GET reads the values at some OIDs, GETNEXT the value after each, and GETBULK
//     several values after each. A walk repeats GETNEXT or GETBULK to read all the
//     values below an OID.
//   - The engine is the identity and the clock of an SNMPv3 agent. A report is how
//     such an agent refuses a request.
//
// # Reading the code
//
// Start with device.go. Each call opens a session (session.go) on a socket of its
// own (socket.go). get.go, fetch.go and walk.go decide what to ask for, and limits.go
// remembers how much the agent can take. usm.go has the security of version 3.
// skip.go gets a walk past a bad object, and failures.go remembers those. The gosnmp
// library encodes and signs the requests; reply.go reads the replies.
package snmp

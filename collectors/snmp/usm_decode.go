package snmp

// This file reads, verifies and decrypts the packets of version 3. gosnmp's own
// decoder would refuse a whole packet for one sloppy value in it.

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"crypto/hmac"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/gosnmp/gosnmp"
)

var (
	errUnsigned     = errors.New("unsigned reply")
	errMisaddressed = errors.New("reply for another user, engine, context or security level")
)

// signatureLengths is how many bytes of its HMAC a packet carries (RFC 3414, RFC 7860).
var signatureLengths = map[gosnmp.SnmpV3AuthProtocol]int{
	gosnmp.MD5:    12,
	gosnmp.SHA:    12,
	gosnmp.SHA224: 16,
	gosnmp.SHA256: 24,
	gosnmp.SHA384: 32,
	gosnmp.SHA512: 48,
}

// engineState is what a packet says of the engine that sent it.
type engineState struct {
	id      string
	boots   uint32
	seconds uint32 // since the last boot
}

// envelope is a version 3 packet whose content has not been read (RFC 3412, section 6).
type envelope struct {
	whole     []byte
	messageID uint32
	level     gosnmp.SnmpV3MsgFlags
	engine    engineState
	user      string
	signature []byte // a part of whole
	salt      []byte
	content   berReader
}

// awaited is what a reply must have in common with its request.
type awaited struct {
	id       uint32                        // of both the message and the request in it
	security *gosnmp.UsmSecurityParameters // with the user's keys, if any
	context  string
}

// decodeV3 is the decoder of version 3.
func decodeV3(raw []byte, want awaited) (reply, error) {
	security := want.security

	e, err := decodeEnvelope(raw)
	if err != nil {
		return reply{}, err
	}
	if e.messageID != want.id {
		return reply{}, errNotOurs
	}

	trusted := security.AuthenticationProtocol == gosnmp.NoAuth || e.isSignedWith(security)

	content := e.content
	if e.level == gosnmp.AuthPriv {
		if !trusted {
			return reply{}, errUnsigned
		}

		content = berReader{rest: e.decrypt(security)}
	}

	scoped := content.sequence()
	scoped.expect(tagOctetString) // the context's engine ID
	context := string(scoped.expect(tagOctetString))

	answer, err := decodePDU(&scoped)
	answer.engine = e.engine

	switch {
	case err != nil:
		return reply{}, err
	case answer.kind == gosnmp.Report:
		// An agent cannot sign its refusal of a wrong password, so a report needs no
		// signature. Values do: anyone could have sent them.
		return answer, nil
	case !trusted:
		return reply{}, errUnsigned
	case answer.kind != gosnmp.GetResponse || answer.requestID != want.id:
		return reply{}, errNotOurs
	case !e.isAddressedTo(security) || contradicts(context, want.context):
		return reply{}, errMisaddressed
	}

	return answer, nil
}

// isAddressedTo reports whether a response has the user, the engine and the
// encryption of its request (RFC 3412, section 7.2). The signature does not show
// that, since users with one password have one key.
func (e *envelope) isAddressedTo(security *gosnmp.UsmSecurityParameters) bool {
	if security.PrivacyProtocol != gosnmp.NoPriv && e.level != gosnmp.AuthPriv {
		return false
	}

	return !contradicts(e.user, security.UserName) && !contradicts(e.engine.id, security.AuthoritativeEngineID)
}

// contradicts reports whether a reply names something other than its request did.
// A name that it leaves empty is only sloppy.
func contradicts(replied, requested string) bool {
	return replied != "" && replied != requested
}

func decodeEnvelope(raw []byte) (envelope, error) {
	var e envelope

	packet := berReader{rest: raw}
	message := packet.sequence()
	e.whole = raw[:len(raw)-len(packet.rest)] // trailing bytes are not signed
	version := message.integer()

	header := message.sequence()
	e.messageID = uint32(header.integer())
	header.integer() // the largest packet that the agent accepts
	flags := header.expect(tagOctetString)
	model := header.integer()

	parameters := berReader{rest: message.expect(tagOctetString)}
	usm := parameters.sequence()
	e.engine.id = string(usm.expect(tagOctetString))
	e.engine.boots = uint32(usm.integer())
	e.engine.seconds = uint32(usm.integer())
	e.user = string(usm.expect(tagOctetString))
	e.signature = usm.expect(tagOctetString)
	e.salt = usm.expect(tagOctetString)

	isV3 := version == int64(gosnmp.Version3) && model == int64(gosnmp.UserSecurityModel)
	if header.failed || usm.failed || len(flags) == 0 || !isV3 {
		return envelope{}, errMalformed
	}

	e.level = gosnmp.SnmpV3MsgFlags(flags[0]) & gosnmp.AuthPriv
	e.content = message

	return e, nil
}

// isSignedWith checks the signature: an HMAC of the packet with zeros in its place.
func (e *envelope) isSignedWith(security *gosnmp.UsmSecurityParameters) bool {
	length := signatureLengths[security.AuthenticationProtocol]
	if e.level&gosnmp.AuthNoPriv == 0 || len(e.signature) != length {
		return false
	}

	start := cap(e.whole) - cap(e.signature) // both slices end where the buffer does

	mac := hmac.New(security.AuthenticationProtocol.HashType().New, security.SecretKey)
	mac.Write(e.whole[:start])
	mac.Write(make([]byte, length))
	mac.Write(e.whole[start+length:])

	return hmac.Equal(mac.Sum(nil)[:length], e.signature)
}

// decrypt returns the content in plain, or nil if it cannot be decrypted.
func (e *envelope) decrypt(security *gosnmp.UsmSecurityParameters) []byte {
	const saltLength = 8

	content := slices.Clone(e.content.expect(tagOctetString))
	if security.PrivacyProtocol == gosnmp.NoPriv || len(e.salt) != saltLength {
		return nil
	}

	if security.PrivacyProtocol == gosnmp.DES {
		return e.decryptDES(content, security.PrivacyKey)
	}

	return e.decryptAES(content, security.PrivacyKey)
}

// decryptDES follows RFC 3414, section 8.1.1. It overwrites content.
func (e *envelope) decryptDES(content, key []byte) []byte {
	block, err := des.NewCipher(key[:des.BlockSize])
	if err != nil || len(content)%des.BlockSize != 0 {
		return nil
	}

	iv := make([]byte, des.BlockSize)
	for i := range iv {
		iv[i] = key[des.BlockSize+i] ^ e.salt[i]
	}

	cipher.NewCBCDecrypter(block, iv).CryptBlocks(content, content)

	return content
}

// decryptAES follows RFC 3826, section 3.1. It overwrites content.
func (e *envelope) decryptAES(content, key []byte) []byte {
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil
	}

	iv := binary.BigEndian.AppendUint32(nil, e.engine.boots)
	iv = binary.BigEndian.AppendUint32(iv, e.engine.seconds)
	iv = append(iv, e.salt...)

	cipher.NewCFBDecrypter(block, iv).XORKeyStream(content, content) //nolint:staticcheck // the RFC prescribes CFB

	return content
}

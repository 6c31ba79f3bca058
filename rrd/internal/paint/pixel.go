package paint

// A pixel is a uint32, 0xAABBGGRR, whose colours are premultiplied: already
// multiplied by its opacity. Laying one over another is then a multiplication and a sum.

// opaque is the alpha of a pixel that hides what is under it. All such pixels are at least this large.
const opaque = 0xff << 24

func premultiplied(c Color) uint32 {
	return scaled(uint32(c.R)|uint32(c.G)<<8|uint32(c.B)<<16|opaque, uint32(c.A))
}

// straight undoes premultiplying.
func straight(pixel uint32) uint32 {
	alpha := pixel >> 24
	if alpha == 0 || alpha == 255 {
		return pixel
	}

	channel := func(shift int) uint32 {
		value := pixel >> shift & 0xff
		return min(255, (value*255+alpha/2)/alpha) << shift
	}

	return channel(0) | channel(8) | channel(16) | alpha<<24
}

// scaled multiplies all four channels by share/255, rounded. It takes two at a
// time, each in 16 bits of its own, where (x + x>>8) >> 8 divides by 255.
func scaled(pixel, share uint32) uint32 {
	const (
		lowBytes = 0x00ff00ff
		half     = 0x00800080
	)

	redBlue := (pixel&lowBytes)*share + half
	redBlue += (redBlue >> 8) & lowBytes

	greenAlpha := ((pixel>>8)&lowBytes)*share + half
	greenAlpha += (greenAlpha >> 8) & lowBytes

	return ((redBlue >> 8) & lowBytes) | (greenAlpha &^ lowBytes)
}

// over lays one pixel on another.
func over(source, under uint32) uint32 {
	return source + scaled(under, 255-(source>>24))
}

// difference subtracts b from a in each of the four bytes, with no borrowing
// between them: the top bit of each byte is worked out apart from the others.
func difference(a, b uint32) uint32 {
	const topBits = 0x80808080

	lowBits := (a | topBits) - (b &^ topBits)
	correction := ^(a ^ b) & topBits

	return lowBits ^ correction
}

// coverLevel turns a share into one of 16 levels from 0 to 255. The eye sees no
// steps, and most graphs then fit a palette, which is quicker to compress.
func coverLevel(share float32) uint8 {
	const steps = 15

	if share >= 1 {
		return 255
	}
	if share <= 0 {
		return 0
	}

	return uint8(share*steps+0.5) * (255 / steps)
}

// coverOf makes a cover all or nothing, if there is to be no anti-aliasing.
func coverOf(cover uint8, jagged bool) uint32 {
	const aboutHalf = 119 // the level just under half, so that thin lines do not vanish

	switch {
	case !jagged:
		return uint32(cover)
	case cover >= aboutHalf:
		return 255
	}

	return 0
}

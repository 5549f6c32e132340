//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The bit of a row that a byte's high nibble selects. Bytes beyond ASCII select none.
DATA bitOfNibble<>+0(SB)/8, $0x8040201008040201
DATA bitOfNibble<>+8(SB)/8, $0
GLOBL bitOfNibble<>(SB), RODATA|NOPTR, $16

DATA lowNibbles<>+0(SB)/4, $0x0f0f0f0f
GLOBL lowNibbles<>(SB), RODATA|NOPTR, $4

// func skip(s *Set, text string, i int) int
TEXT ·skip(SB), NOSPLIT, $0-40
	MOVQ s+0(FP), DI
	MOVQ text_base+8(FP), SI
	MOVQ text_len+16(FP), DX
	MOVQ i+24(FP), AX
	LEAQ -32(DX), BX       // the last index at which a whole vector fits
	CMPQ AX, BX
	JGT  bytes
	CMPB ·useAVX2(SB), $0
	JEQ  bytes

	VBROADCASTI128 Set_rows(DI), Y0
	VBROADCASTI128 bitOfNibble<>(SB), Y1
	VPBROADCASTD   lowNibbles<>(SB), Y2
	VPXOR          Y3, Y3, Y3

vectors:
	VMOVDQU   (SI)(AX*1), Y4
	VPSRLW    $4, Y4, Y5
	VPAND     Y2, Y5, Y5
	VPSHUFB   Y4, Y0, Y4
	VPSHUFB   Y5, Y1, Y5
	VPAND     Y4, Y5, Y4
	VPCMPEQB  Y3, Y4, Y4
	VPMOVMSKB Y4, CX       // a bit for each byte that is not a member
	TESTL     CX, CX
	JNZ       found
	ADDQ      $32, AX
	CMPQ      AX, BX
	JLE       vectors
	CMPQ      AX, DX
	JGE       last
	MOVQ      BX, AX       // the tail, overlapping bytes that are known to be members
	JMP       vectors

found:
	BSFL CX, CX
	ADDQ CX, AX

last:
	VZEROUPPER
	MOVQ AX, ret+32(FP)
	RET

next:
	INCQ AX

bytes:
	CMPQ    AX, DX
	JGE     done
	MOVBLZX (SI)(AX*1), CX
	CMPB    Set_has(DI)(CX*1), $0
	JNE     next

done:
	MOVQ AX, ret+32(FP)
	RET

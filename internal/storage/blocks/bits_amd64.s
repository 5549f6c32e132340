//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// func unpackAVX2(values *ID, data *byte, eights int, r *recipe, base, shift, width uint64)
TEXT ·unpackAVX2(SB), NOSPLIT, $0-56
	MOVQ         values+0(FP), DI
	MOVQ         data+8(FP), SI
	MOVQ         eights+16(FP), DX
	MOVQ         r+24(FP), BX
	MOVQ         width+48(FP), CX
	VPBROADCASTQ base+32(FP), Y8
	VPBROADCASTQ shift+40(FP), Y9

	// Y10 has the lowest width bits of each lane set.
	VPBROADCASTQ width+48(FP), Y10
	VPCMPEQQ     Y0, Y0, Y0
	VPSLLVQ      Y10, Y0, Y10
	VPXOR        Y0, Y10, Y10

	VMOVDQU recipe_bytes(BX), Y4
	VMOVDQU recipe_bytes+32(BX), Y5
	VMOVDQU recipe_bits(BX), Y6
	VMOVDQU recipe_bits+32(BX), Y7
	MOVQ    recipe_starts+8(BX), R8
	MOVQ    recipe_starts+16(BX), R9
	MOVQ    recipe_starts+24(BX), R10

next:
	VMOVDQU     (SI), X0
	VINSERTI128 $1, (SI)(R8*1), Y0, Y0
	VMOVDQU     (SI)(R9*1), X1
	VINSERTI128 $1, (SI)(R10*1), Y1, Y1
	VPSHUFB     Y4, Y0, Y0
	VPSHUFB     Y5, Y1, Y1
	VPSRLVQ     Y6, Y0, Y0
	VPSRLVQ     Y7, Y1, Y1
	VPAND       Y10, Y0, Y0
	VPAND       Y10, Y1, Y1
	VPSLLVQ     Y9, Y0, Y0
	VPSLLVQ     Y9, Y1, Y1
	VPADDQ      Y8, Y0, Y0
	VPADDQ      Y8, Y1, Y1
	VMOVDQU     Y0, (DI)
	VMOVDQU     Y1, 32(DI)
	ADDQ        CX, SI
	ADDQ        $64, DI
	DECQ        DX
	JNZ         next
	VZEROUPPER
	RET

// func fillAVX2(ids []ID, id ID)
TEXT ·fillAVX2(SB), NOSPLIT, $0-32
	MOVQ         ids_base+0(FP), DI
	MOVQ         ids_len+8(FP), DX
	VPBROADCASTQ id+24(FP), Y0
	LEAQ         -64(DI)(DX*8), DX // the last eight, which may overlap those before

next:
	VMOVDQU Y0, (DI)
	VMOVDQU Y0, 32(DI)
	ADDQ    $64, DI
	CMPQ    DI, DX
	JB      next
	VMOVDQU Y0, (DX)
	VMOVDQU Y0, 32(DX)
	VZEROUPPER
	RET

/* The bytes of mvm.jar. The sum makes a compiler cache see a changed jar as a changed source. */
    .section .rodata
    .globl mvm_jar_start, mvm_jar_end
    .hidden mvm_jar_start, mvm_jar_end
    .set mvm_jar_sum, MVM_JAR_SUM
mvm_jar_start:
    .incbin MVM_JAR
mvm_jar_end:

    .section .note.GNU-stack, "", @progbits

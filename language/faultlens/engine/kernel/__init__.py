"""The fast explorer: bit-packed states, searched by native code on all cores."""

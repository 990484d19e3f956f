"""The cases of the paper by Uchida et al., reproduced and compared."""

"""The sparse search under degrees and limits: penalties, and ejection chains."""

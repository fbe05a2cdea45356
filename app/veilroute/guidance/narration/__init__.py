"""What a driver reads and hears: instructions, banners and announcements, in four languages."""

from veilroute.guidance.narration.instructions import instruction
from veilroute.guidance.narration.phrasebook import LANGUAGES

__all__ = ["LANGUAGES", "instruction"]

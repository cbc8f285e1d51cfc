"""The works that a report may cite."""

from dataclasses import dataclass, field

REFERENCES = {
    "Stokes et al. 2023": "Transient oscillation dynamics during sleep provide a robust basis for "
    "electroencephalographic phenotyping and biomarker identification. Sleep 46(1):zsac223. "
    "doi:10.1093/sleep/zsac223",
    "He et al. 2026": "He M, Saremsky S, Noamany H, Chen S, Prerau MJ. DYNAM-O Toolbox: "
    "Characterizing Individualized Neural Dynamics in Sleep EEG. bioRxiv",
    "Dimitrov et al. 2021": "Sleep spindles comprise a subset of a broader class of "
    "electroencephalogram events. Sleep 44(9):zsab099. doi:10.1093/sleep/zsab099",
    "Wamsley et al. 2012": "Biol Psychiatry 71(2):154-61",
    "Mölle et al. 2011": "Sleep 34(10):1411-21. doi:10.5665/SLEEP.1290",
    "Nir et al. 2011": "Neuron 70(1):153-69. doi:10.1016/j.neuron.2011.02.043",
    "Ferrarelli et al. 2007": "Am J Psychiatry 164(3):483-92. doi:10.1176/ajp.2007.164.3.483",
    "Lacourse et al. 2019": "J Neurosci Methods 316:3-11. doi:10.1016/j.jneumeth.2018.08.014",
    "Massimini et al. 2004": "J Neurosci 24(31):6862-70. doi:10.1523/JNEUROSCI.1318-04.2004",
    "Mofrad et al. 2022": "eLife 11:e75769. doi:10.7554/eLife.75769",
    "Chen et al. 2025": "Individualized temporal patterns drive human sleep spindle timing. "
    "PNAS 122(2):e2405276121. doi:10.1073/pnas.2405276121",
    "Vallat and Walker 2021": "An open-source, high-performance tool for automated sleep staging. "
    "eLife 10:e70092. doi:10.7554/eLife.70092",
    "Park et al. 2002": "IEEE Trans Biomed Eng 49:1526-33. doi:10.1109/TBME.2002.805482",
    "scikit-learn": "Software by the scikit-learn developers",
    "Wonambi 7.17": "Software by Gio Piantoni and Jordan O'Byrne",
    "Feinberg and Floyd 1979": "Psychophysiology 16:283-91. doi:10.1111/j.1469-8986.1979.tb02991.x",
    "Jenni and Carskadon 2004": "Sleep 27(4):774-83. doi:10.1093/sleep/27.4.774",
    "Blume and Cajochen 2021": "MethodsX. doi:10.1016/j.mex.2021.101318",
    "Maris and Oostenveld 2007": "J Neurosci Methods 164(1):177-90. "
    "doi:10.1016/j.jneumeth.2007.03.024",
    "Bell and McCaffrey 2002": "Survey Methodology 28(2):169-81",
    "Vinck et al. 2010": "NeuroImage 51(1):112-22",
    "Benjamini and Hochberg 1995": "J R Stat Soc B 57(1):289-300",
    "Benjamini and Yekutieli 2001": "Ann Stat 29(4):1165-88",
    "Shrout and Fleiss 1979": "Psychol Bull 86(2):420-8. doi:10.1037/0033-2909.86.2.420",
}


@dataclass
class Citations:
    """A work is listed if, and only if, the text has cited it."""

    cited: dict[str, str] = field(default_factory=dict)

    def __call__(self, *names: str) -> str:
        """Note that these works are cited, and return their names for the text."""
        self.cited |= {name: REFERENCES[name] for name in names}
        return "; ".join(names)

    def listed(self) -> list[str]:
        """Return the references of all that was cited, in the order of citing."""
        return [f"{name}. {where}" for name, where in self.cited.items()]

# Which Gene Ontology terms cannot occur in which lineages. A rule also holds for the terms below its term, and for
# those that regulate one of them. The list is short and model-labelled: it follows the broadest of the Gene Ontology
# Consortium's taxon constraints (CC BY 4.0; src/taxon_constraints in github.com/geneontology/go-ontology), and adds
# organelles, organs and pathways that those leave to other ontologies.

# Each lineage with the one that holds it, and NCBI's numbers of it and of its best known members.
lineages:
  bacteria: {taxa: [2, 562, 83333, 511145, 1423, 224308, 287, 208964, 1280, 1773, 83332, 28901, 99287, 573, 1313, 210, 666, 1148]}
  archaea: {taxa: [2157, 2190, 243232, 2246, 2261, 2287]}
  eukaryotes: {taxa: [2759]}
  protists: {within: eukaryotes, taxa: [5833, 36329, 5811, 5691, 5664, 44689, 5911, 2850]}
  fungi: {within: eukaryotes, taxa: [4751, 4932, 559292, 4896, 284812, 5476, 5141, 162425, 746128, 5207]}
  plants: {within: eukaryotes, taxa: [33090, 3193, 3398, 3702, 4530, 39947, 4577, 4565, 4513, 4558, 3847, 3880, 4081, 4113, 4097, 3708, 3694, 29760, 3218]}
  animals: {within: eukaryotes, taxa: [33208]}
  invertebrates: {within: animals, taxa: [45351, 6087, 6183, 7668, 7719]}
  arthropods: {within: invertebrates, taxa: [6656, 50557, 7227, 7165, 7159, 7460, 7070, 7091, 6669]}
  nematodes: {within: invertebrates, taxa: [6231, 6239, 6238, 6279]}
  vertebrates: {within: animals, taxa: [7742]}
  fishes: {within: vertebrates, taxa: [7898, 7955, 8090, 8030, 8022, 31033]}
  amphibians: {within: vertebrates, taxa: [8292, 8355, 8364]}
  reptiles: {within: vertebrates, taxa: [8504, 28377]}
  birds: {within: vertebrates, taxa: [8782, 9031, 59729]}
  mammals: {within: vertebrates, taxa: [40674, 9606, 10090, 10116, 9913, 9823, 9940, 9796, 9615, 9685, 9986, 9598, 9544]}

only_in:
  eukaryotes:
    GO:0043227: membrane-bounded organelle
    GO:0031974: membrane-enclosed lumen
    GO:0005634: nucleus
    GO:0005739: mitochondrion
    GO:0012505: endomembrane system
    GO:0005768: endosome
    GO:0005783: endoplasmic reticulum
    GO:0005794: Golgi apparatus
    GO:0005764: lysosome
    GO:0005777: peroxisome
    GO:0005929: cilium
    GO:0015630: microtubule cytoskeleton
    GO:0015629: actin cytoskeleton
    GO:0031410: cytoplasmic vesicle
    GO:0000776: kinetochore
    GO:0005681: spliceosomal complex
    GO:0000151: ubiquitin ligase complex
    GO:0031967: organelle envelope
    GO:0043233: organelle lumen
    GO:0000278: mitotic cell cycle
    GO:0051321: meiotic cell cycle
    GO:0044770: cell cycle phase transition
    GO:0000165: MAPK cascade
    GO:0006914: autophagy
    GO:0009888: tissue development
    GO:0032501: multicellular organismal process
    GO:0006997: nucleus organization
    GO:0051169: nuclear transport
    GO:0000280: nuclear division
    GO:0007005: mitochondrion organization
    GO:0006839: mitochondrial transport
    GO:0140053: mitochondrial gene expression
    GO:0042775: mitochondrial ATP synthesis coupled electron transport
    GO:0007030: Golgi organization
    GO:0048193: Golgi vesicle transport
    GO:0007029: endoplasmic reticulum organization
    GO:0016197: endosomal transport
    GO:0007034: vacuolar transport
    GO:0007031: peroxisome organization
    GO:0043574: peroxisomal transport
    GO:0034976: response to endoplasmic reticulum stress
    GO:0044782: cilium organization
    GO:0003341: cilium movement
    GO:0007017: microtubule-based process
    GO:0016570: histone modification
    GO:0000398: mRNA splicing, via spliceosome
    GO:0006360: transcription by RNA polymerase I
    GO:0006366: transcription by RNA polymerase II
    GO:0006383: transcription by RNA polymerase III
    GO:0000956: nuclear-transcribed mRNA catabolic process
    GO:0000981: DNA-binding transcription factor activity, RNA polymerase II-specific
    GO:0001012: RNA polymerase II regulatory region DNA binding
    GO:0001085: RNA polymerase II transcription factor binding
    GO:0004930: G protein-coupled receptor activity
    GO:0007186: G protein-coupled receptor signaling pathway
  animals:
    GO:0048513: animal organ development
    GO:0007399: nervous system development
    GO:0072359: circulatory system development
    GO:0061061: muscle structure development
    GO:0060429: epithelium development
    GO:0061448: connective tissue development
    GO:0002520: immune system development
    GO:0035270: endocrine system development
    GO:0001655: urogenital system development
    GO:0060541: respiratory system development
    GO:0055123: digestive system development
    GO:0001501: skeletal system development
    GO:0048880: sensory system development
    GO:0035272: exocrine system development
    GO:0048736: appendage development
    GO:0060322: head development
    GO:0007369: gastrulation
    GO:0009792: embryo development ending in birth or egg hatching
    GO:0048477: oogenesis
    GO:0007283: spermatogenesis
    GO:0001503: ossification
    GO:0042303: molting cycle
    GO:0007610: behavior
    GO:0003008: system process
    GO:0099536: synaptic signaling
    GO:0050808: synapse organization
    GO:0070997: neuron death
    GO:0007218: neuropeptide signaling pathway
    GO:0198738: cell-cell signaling by wnt
    GO:0007219: Notch signaling pathway
    GO:0007224: smoothened signaling pathway
    GO:0030073: insulin secretion
    GO:0008286: insulin receptor signaling pathway
    GO:0001816: cytokine production
    GO:0019221: cytokine-mediated signaling pathway
    GO:0045321: leukocyte activation
    GO:0050900: leukocyte migration
    GO:0002443: leukocyte mediated immunity
    GO:0007159: leukocyte cell-cell adhesion
    GO:0002250: adaptive immune response
    GO:0006954: inflammatory response
    GO:0050817: coagulation
    GO:0045202: synapse
    GO:0044456: synapse part
    GO:0097458: neuron part
    GO:0043209: myelin sheath
    GO:0043292: contractile fiber
    GO:0042383: sarcolemma
    GO:0016528: sarcoplasm
    GO:0005581: collagen trimer
    GO:0062023: collagen-containing extracellular matrix
    GO:0070161: anchoring junction
    GO:0005921: gap junction
    GO:0043296: apical junction complex
    GO:0042470: melanosome
    GO:0001533: cornified envelope
    GO:0005125: cytokine activity
    GO:0004896: cytokine receptor activity
    GO:0005126: cytokine receptor binding
    GO:0008188: neuropeptide receptor activity
    GO:0030594: neurotransmitter receptor activity
    GO:0004879: nuclear receptor activity
  vertebrates:
    GO:0043009: chordate embryonic development
    GO:0002250: adaptive immune response
    GO:0046649: lymphocyte activation
    GO:0001568: blood vessel development
    GO:0001501: skeletal system development
    GO:0001503: ossification
    GO:0043010: camera-type eye development
    GO:0042476: odontogenesis
    GO:0007596: blood coagulation
    GO:0001889: liver development
    GO:0030324: lung development
    GO:0001822: kidney development
    GO:0019814: immunoglobulin complex
    GO:0042611: MHC protein complex
  mammals:
    GO:0001701: in utero embryonic development
    GO:0001890: placenta development
    GO:0007565: female pregnancy
    GO:0007595: lactation
    GO:0030879: mammary gland development
    GO:0042633: hair cycle
    GO:0001967: suckling behavior
    GO:0044849: estrous cycle
  arthropods:
    GO:0048749: compound eye development
    GO:0007444: imaginal disc development
    GO:0002165: instar larval or pupal development
    GO:0007424: open tracheal system development
    GO:0040003: chitin-based cuticle development
    GO:0007591: molting cycle, chitin-based cuticle
    GO:0030707: ovarian follicle cell development
    GO:0007293: germarium-derived egg chamber formation
    GO:0022416: chaeta development
    GO:0001700: embryonic development via the syncytial blastoderm
    GO:0016319: mushroom body development
  nematodes:
    GO:0002119: nematode larval development
    GO:0040025: vulval development
    GO:0040002: collagen and cuticulin-based cuticle development
    GO:0018996: molting cycle, collagen and cuticulin-based cuticle
    GO:0045138: nematode male tail tip morphogenesis
    GO:0040024: dauer larval development
  plants:
    GO:0099402: plant organ development
    GO:0048367: shoot system development
    GO:0022622: root system development
    GO:0048507: meristem development
    GO:0010154: fruit development
    GO:0048316: seed development
    GO:0090351: seedling development
    GO:0048229: gametophyte development
    GO:0009856: pollination
    GO:0090558: plant epidermis development
    GO:0010087: phloem or xylem histogenesis
    GO:0009640: photomorphogenesis
    GO:0010118: stomatal movement
    GO:0071669: plant-type cell wall organization or biogenesis
    GO:0009626: plant-type hypersensitive response
    GO:0009627: systemic acquired resistance
    GO:0009734: auxin-activated signaling pathway
    GO:0009738: abscisic acid-activated signaling pathway
    GO:0009867: jasmonic acid mediated signaling pathway
    GO:0009873: ethylene-activated signaling pathway
    GO:0009742: brassinosteroid mediated signaling pathway
    GO:0010476: gibberellin mediated signaling pathway
    GO:0009505: plant-type cell wall
    GO:0000325: plant-type vacuole
    GO:0009506: plasmodesma
    GO:0048046: apoplast
    GO:0090406: pollen tube
    GO:0009524: phragmoplast
  fungi:
    GO:0009277: fungal-type cell wall
    GO:0000324: fungal-type vacuole
    GO:0071852: fungal-type cell wall organization or biogenesis
    GO:0005816: spindle pole body
    GO:0005933: cellular bud
    GO:0030437: ascospore formation
  bacteria:
    GO:0009288: bacterial-type flagellum
    GO:0044781: bacterial-type flagellum organization
    GO:0009274: peptidoglycan-based cell wall
    GO:0009273: peptidoglycan-based cell wall biogenesis
    GO:0030313: cell envelope
    GO:0009103: lipopolysaccharide biosynthetic process

never_in:
  animals fungi bacteria archaea:
    GO:0009536: plastid
    GO:0009657: plastid organization
    GO:0051644: plastid localization
  animals fungi:
    GO:0015979: photosynthesis
    GO:0009579: thylakoid
    GO:0015994: chlorophyll metabolic process
    GO:0016168: chlorophyll binding
  animals:
    GO:0005618: cell wall
    GO:0071554: cell wall organization or biogenesis
  plants fungi bacteria archaea:
    GO:0005813: centrosome
    GO:0007098: centrosome cycle
    GO:0097190: apoptotic signaling pathway
  fungi bacteria archaea:
    GO:0030054: cell junction
    GO:0007276: gamete generation
    GO:0045087: innate immune response
  bacteria archaea:
    GO:0006915: apoptotic process
  eukaryotes:
    GO:0009432: SOS response

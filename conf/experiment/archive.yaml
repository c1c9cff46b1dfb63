# @package _global_
# When does ELB win? Many UCR datasets, each on three streams. It is part of `make publish`.
defaults:
  - override /dataset: archive
methods: [ss, ss-early, ss-vector, msm-1, msm-2, msm-max, elb-ele, elb-seq]
scale:
  limit: 500000  # one slice; in a shorter one, the call from Python would show in the times
  min_repetitions: 4
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      # The report's appendix lists the datasets that are left out, and why.
      dataset.archive: >-
        Adiac, ArrowHead, BME, Beef, BeetleFly, BirdChicken, CBF, Car, ChlorineConcentration,
        CinCECGTorso, Coffee, DiatomSizeReduction, DistalPhalanxOutlineAgeGroup,
        DistalPhalanxOutlineCorrect, ECG200, ECG5000, ECGFiveDays, FaceAll, FaceFour, FacesUCR,
        Fish, FreezerRegularTrain, FreezerSmallTrain, Fungi, GunPoint, GunPointAgeSpan,
        GunPointMaleVersusFemale, GunPointOldVersusYoung, Ham, Herring, HouseTwenty,
        InsectEPGRegularTrain, InsectEPGSmallTrain, InsectWingbeatSound, Lightning2, Lightning7,
        Mallat, Meat, MedicalImages, MiddlePhalanxOutlineAgeGroup, MiddlePhalanxOutlineCorrect,
        MoteStrain, NonInvasiveFetalECGThorax1, OSULeaf, OliveOil, Plane, PowerCons,
        ProximalPhalanxOutlineAgeGroup, ProximalPhalanxOutlineCorrect, Strawberry
      stream: walk,bounded,joined
      p: 1,2,inf

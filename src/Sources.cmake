# The sources, by folder. Every way of building reads this list.
mongeampere_list(MongeAmpere_FILTER_SOURCES filters itkMongeAmpereFusion.cxx itkMongeAmpereOptions.cxx
  itkMongeAmpereOutputsOnRequest.cxx itkMongeAmperePipeline.cxx)

mongeampere_list(MongeAmpere_CORE_SOURCES core/base AvailableMemory.cxx ControlGroups.cxx InstructionSets.cxx Memory.cxx
  PreconditionedLbfgs.cxx Processors.cxx Sums.cxx Warnings.cxx Workers.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/density Density.cxx Deposit.cxx WorkingBox.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/dirichlet Dirichlet.cxx DirichletInput.cxx DirichletKernels.cxx
  DirichletProblem.cxx PaperProblem.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/field BSpline.cxx ChainDerivative.cxx ChainMap.cxx ConservativeWarp.cxx
  DenseMap.cxx DisplacementField.cxx Extension.cxx FieldKernels.cxx FoldProjection.cxx FoldSmoothing.cxx
  Interpolator.cxx InverseField.cxx InverseFit.cxx MappedVoxel.cxx MassAccumulator.cxx MeanStretch.cxx Measure.cxx
  Points.cxx PushForward.cxx SurfaceDistance.cxx Warp.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/fusion AtlasLabels.cxx AtlasWeights.cxx LabelFusion.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/image AxisMap.cxx Background.cxx CellAverages.cxx FilterRows.cxx
  Labels.cxx Mask.cxx Pixels.cxx Pyramid.cxx Resample.cxx Scales.cxx SymmetricFilter.cxx Transfer.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/morphometry Barycenter.cxx CutTissue.cxx Geodesic.cxx GridOverflow.cxx
  ImageMeasure.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/multigrid Anderson.cxx Convergence.cxx Multigrid.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/options Names.cxx OptionTable.cxx OutputTable.cxx Report.cxx Row.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/potential FoldScreen.cxx NodeSolve.cxx Unfold.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/registration Assessment.cxx Blanks.cxx Contrast.cxx GuidanceInputs.cxx
  HalfwayMaps.cxx ImageRegistration.cxx Intensities.cxx Monitor.cxx Overview.cxx Pose.cxx Preparation.cxx Rescan.cxx
  Result.cxx SeriesRegistration.cxx UnmetGuidance.cxx Verdict.cxx VolumeControl.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/registration/deformable CosineBasis.cxx DataTerm.cxx Demons.cxx
  DemonsKernels.cxx DemonsMetric.cxx DemonsUpdate.cxx DisplacementSearch.cxx EnergyKernels.cxx EnergyMinimisation.cxx
  Regulariser.cxx SearchKernels.cxx VolumeConstraints.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/registration/linear Halfway.cxx LandmarkStart.cxx LinearFit.cxx
  LinearStage.cxx Moments.cxx PyramidLevel.cxx ShiftSearch.cxx Starts.cxx TransportStart.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/registration/metric Forces.cxx Guidance.cxx LocalCorrelation.cxx
  MetricKernels.cxx Mind.cxx MutualInformation.cxx PairSampler.cxx ScannerDifference.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/registration/plan Conflicts.cxx LinearPart.cxx Plan.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/transport Gradient.cxx Judgement.cxx Preparation.cxx Transport.cxx
  TransportMap.cxx Validation.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/transport/dual ConvexPotential.cxx DiffusionPreconditioner.cxx
  DualAscent.cxx DualField.cxx DualKernels.cxx DualMethod.cxx DualProblem.cxx DualSolution.cxx DualValue.cxx
  FinerStart.cxx LatticeMeasure.cxx Multiscale.cxx RimFit.cxx SelfTransport.cxx SoftCTransformKernels.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/transport/fas FasMethod.cxx FasSolution.cxx TransportKernels.cxx
  TransportProblem.cxx)
mongeampere_list(MongeAmpere_CORE_SOURCES core/volume JacobianProjection.cxx JacobianRelaxation.cxx Prescription.cxx
  RegionMiss.cxx)

<?xml version="1.0" encoding="UTF-8"?>
<!-- Synthetic: four vapor pressures of r1234ze-e.csv. Nothing here was measured. -->
<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">
  <Version><nVersionMajor>4</nVersionMajor><nVersionMinor>0</nVersionMinor></Version>
  <Citation><eType>unspecified</eType><sTitle>A synthetic example, not measured</sTitle></Citation>
  <Compound>
    <RegNum><nOrgNum>1</nOrgNum></RegNum>
    <sCommonName>trans-1,3,3,3-tetrafluoropropene</sCommonName>
    <sFormulaMolec>C3H2F4</sFormulaMolec>
  </Compound>
  <PureOrMixtureData>
    <Component><RegNum><nOrgNum>1</nOrgNum></RegNum></Component>
    <Property>
      <nPropNumber>1</nPropNumber>
      <Property-MethodID><PropertyGroup><VaporPBoilingTAzeotropTandP>
        <ePropName>Vapor or sublimation pressure, kPa</ePropName>
        <sMethodName>synthetic</sMethodName>
      </VaporPBoilingTAzeotropTandP></PropertyGroup></Property-MethodID>
      <PropPhaseID><ePropPhase>Liquid</ePropPhase></PropPhaseID>
      <ePresentation>Direct value, X</ePresentation>
    </Property>
    <PhaseID><ePhase>Liquid</ePhase></PhaseID>
    <PhaseID><ePhase>Gas</ePhase></PhaseID>
    <Variable>
      <nVarNumber>1</nVarNumber>
      <VariableID><VariableType><eTemperature>Temperature, K</eTemperature></VariableType></VariableID>
    </Variable>
    <NumValues>
      <VariableValue><nVarNumber>1</nVarNumber><nVarValue>280.00</nVarValue><nVarDigits>5</nVarDigits></VariableValue>
      <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>276.3</nPropValue><nPropDigits>4</nPropDigits></PropertyValue>
    </NumValues>
    <NumValues>
      <VariableValue><nVarNumber>1</nVarNumber><nVarValue>301.82</nVarValue><nVarDigits>5</nVarDigits></VariableValue>
      <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>555.4</nPropValue><nPropDigits>4</nPropDigits></PropertyValue>
    </NumValues>
    <NumValues>
      <VariableValue><nVarNumber>1</nVarNumber><nVarValue>323.64</nVarValue><nVarDigits>5</nVarDigits></VariableValue>
      <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>1008.9</nPropValue><nPropDigits>5</nPropDigits></PropertyValue>
    </NumValues>
    <NumValues>
      <VariableValue><nVarNumber>1</nVarNumber><nVarValue>345.45</nVarValue><nVarDigits>5</nVarDigits></VariableValue>
      <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>1697.3</nPropValue><nPropDigits>5</nPropDigits></PropertyValue>
    </NumValues>
  </PureOrMixtureData>
</DataReport>
